"""Charts for the chapter on networks."""

import math
from collections.abc import Mapping
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from epiphys.charts.common import colour_by, slider
from epiphys.charts.theme import BLUE, GREEN, GREY, INK, ORANGE, RED
from epiphys.models.branching import offspring_chances

Colours = Mapping[str, str]
KINDS = {"equal": BLUE, "Poisson": GREEN, "hubs": RED}
STRATEGIES = {"at random": BLUE, "by acquaintance": GREEN, "by degree": RED}
RIVALS = {"real": RED, "rewired": BLUE, "well mixed": INK}
_LOG_TICKS = {"x": [1, 2, 4, 8, 16, 32, 64], "y": [10.0**n for n in range(-5, 8)]}
_CUTS = {"no cut": INK, "25%": RED, "50%": ORANGE, "75%": BLUE}


def _long(frame: pd.DataFrame, colours: Colours) -> alt.Chart:
    long = (
        frame.rename_axis("x").reset_index().melt("x", var_name="name", value_name="y")
    )
    return alt.Chart(long.dropna()).encode(
        x="x:Q", y="y:Q", color=colour_by("name", colours)
    )


def panel(
    title: str,
    x: str,
    y: str,
    colours: Colours,
    lines: pd.DataFrame | None = None,
    dots: pd.DataFrame | None = None,
    *,
    percent: str = "",
    log: str = "",
    top: float | None = None,
) -> alt.LayerChart:
    """A line, or dots, for each column against the index.

    `percent` and `log` name the axes, as in ``"xy"``, that are shown so. `top` fixes
    the height of the y axis, for panels that are to be compared.
    """
    layers = []
    if lines is not None:
        layers.append(_long(lines, colours).mark_line())
    if dots is not None:
        marks = _long(dots, colours).mark_circle(size=36, opacity=1)
        shown = [alt.Tooltip(f"{axis}:Q", format=".3~g") for axis in "xy"]
        layers.append(marks.encode(tooltip=["name:N", *shown]))
    axes: list[Any] = [alt.X("x:Q", title=x), alt.Y("y:Q", title=y)]
    for k, name in enumerate("xy"):
        ends: Any = {"domain": [0, top]} if top and name == "y" else {}
        axes[k] = axes[k].scale(
            type="log" if name in log else "linear", nice=name == "y", **ends
        )
        if name in log:
            axes[k] = axes[k].axis(values=_LOG_TICKS[name], format=",~g")
        if name in percent:
            axes[k] = axes[k].axis(format="~%")
    return alt.LayerChart(layer=[layers[0].encode(*axes), *layers[1:]], title=title)


def dispersion_name(k: float) -> str:
    return "k = ∞ (Poisson)" if math.isinf(k) else f"k = {k:g}"


def offspring_explorer(r: float, k: float) -> alt.Chart:
    """The negative binomial beside the Poisson distribution, with sliders."""
    knobs = (
        slider("R", "Mean R", 0.1, max(5, r), 0.1, r),
        slider("k", "Dispersion k", 0.01, max(5, k), 0.01, k),
    )
    colours = {"all equally infectious": GREY, "with dispersion k": RED}
    grid = pd.DataFrame([(n, name) for name in colours for n in range(16)])
    # Vega has no gamma function, so each chance is built from the one before.
    first = "datum.even ? -R : -k * log(1 + R / k)"
    step = "log(R / datum.n * (datum.even ? 1 : (k + datum.n - 1) / (k + R)))"
    return (
        alt.Chart(
            grid.set_axis(["n", "name"], axis=1), title="How many one case infects"
        )
        .transform_calculate(even=f"datum.name == '{next(iter(colours))}'")
        .transform_calculate(step=f"datum.n ? {step} : ({first})")
        .transform_window(total="sum(step)", groupby=["name"], sort=[{"field": "n"}])
        .transform_calculate(chance="exp(datum.total)")
        .mark_bar()
        .encode(
            alt.X("n:O", title="People infected").axis(labelAngle=0),
            alt.Y("chance:Q", title="Share of cases").axis(format="%"),
            colour_by("name", colours),
            xOffset="name:N",
        )
        .add_params(*knobs)
    )


def offspring_fit(counts: np.ndarray, r: float, k: float) -> alt.LayerChart:
    """How many cases infected at least so many, with the fitted and Poisson curves."""
    seen = np.unique(counts[counts > 0])
    grid = np.arange(max(counts.max(), 3) + 1)
    curves = {
        name: len(counts) * (1 - offspring_chances(grid[:-1], r, each).cumsum())
        for name, each in (("negative binomial", k), ("Poisson", math.inf))
    }
    lines = pd.DataFrame(curves, grid[1:])
    dots = pd.DataFrame({"observed": [(counts >= n).sum() for n in seen]}, seen)
    return panel(
        "The tail of the distribution",
        "People infected, n",
        "Cases who infected n or more",
        {"observed": INK, "negative binomial": RED, "Poisson": GREY},
        lines[lines > 0.01],
        dots,
        log="y",
    )


def take_offs(cases: np.ndarray, title: str, last: int, colour: str) -> alt.Chart:
    """Each chain's cases, generation by generation, until they reach 100."""
    rows = [
        (run, generation, count)
        for run, history in enumerate(cases[:, : last + 1])
        for generation, count in enumerate(history)
        if not generation or history[generation - 1] < 100
    ]
    ticks = alt.Axis(values=[0, 1, 10, 100])
    return (
        alt.Chart(pd.DataFrame(rows, columns=["run", "x", "y"]), title=title)
        .mark_line(clip=True, strokeWidth=1, opacity=0.7, color=colour)
        .encode(
            alt.X("x:Q", title="Generations since the first case").scale(
                domain=[0, last]
            ),
            alt.Y("y:Q", title="Cases in a generation", axis=ticks).scale(
                type="symlog", constant=0.5, domain=[0, 100], nice=False
            ),
            detail="run:N",
        )
    )


def degree_tails(shares: Mapping[str, np.ndarray]) -> alt.LayerChart:
    """The share of people with each number of contacts."""
    table = pd.DataFrame(shares).iloc[1:]
    table = table[table > 1e-5]
    return panel(
        "Three populations",
        "Contacts d",
        "Share of people",
        KINDS,
        table,
        table,
        log="xy",
    )


def cuts(curves: pd.DataFrame, title: str, x: str, y: str) -> alt.LayerChart:
    """An outbreak under each of the four restrictions."""
    named = curves.set_axis(list(_CUTS), axis=1)
    going = named.max(axis=1) > 0.01 * named.max().max()
    named = named.loc[: going[going].index[-1]]
    return panel(title, x, y, _CUTS, named, percent="y")
