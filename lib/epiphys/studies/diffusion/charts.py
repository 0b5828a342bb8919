"""Charts for the chapter on the self-organizing diffusion model."""

from collections.abc import Mapping, Sequence
from typing import Any

import altair as alt
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from epiphys.charts import theme
from epiphys.charts.common import colour_by, selector, slider

Curves = Mapping[str, np.ndarray]

SWEEPS, SHARE, DAYS = "Time (sweeps)", "Active sites M (% of all)", "Time (days)"
CASES = "Active cases"
READING_NAMES = {
    "lumps": "Lumps",
    "text": "Single units",
    "one-edge": "One edge (searched for)",
}
_COLOURS = {
    "Data": theme.INK,
    READING_NAMES["lumps"]: theme.model_colour("diffusion"),
    READING_NAMES["text"]: theme.ORANGE,
    READING_NAMES["one-edge"]: theme.GREY,
    "Bump": theme.model_colour("gompertz"),
    "SIR": theme.model_colour("sir"),
}
_CHARGES = {
    "Empty": "#8c8c8c22",
    "¼": "#c6dbef",
    "½": "#6baed6",
    "¾": theme.BLUE,
    "Active": theme.RED,
}
_MOST_POINTS = 160


def _row(x: ArrayLike, y: ArrayLike, **labels: Any) -> dict[str, Any]:
    """A whole curve as one row, thinned most where it is late and smooth."""
    xs, ys = np.asarray(x), np.asarray(y)
    if xs.size > _MOST_POINTS:
        places = np.linspace(0, 1, _MOST_POINTS) ** 2 * (xs.size - 1)
        kept = np.unique(places.round().astype(int))
        xs, ys = xs[kept], ys[kept]
    return {"x": xs.tolist(), "y": ys.tolist(), **labels}


def _percent(curve: np.ndarray, **labels: Any) -> dict[str, Any]:
    return _row(np.arange(len(curve)), 100 * curve, **labels)


def _base(rows: Sequence[dict[str, Any]], x: str, y: str) -> alt.Chart:
    return (
        alt.Chart(pd.DataFrame(rows))
        .transform_flatten(["x", "y"])
        .encode(
            alt.X("x:Q", title=x).scale(nice=False),
            alt.Y("y:Q", title=y).axis(format="~s" if y == CASES else "~f"),
        )
    )


def lines(
    curves: Mapping[str, tuple[ArrayLike, ArrayLike]],
    x: str,
    y: str,
    title: str = "",
    *,
    points: bool = False,
    log: bool = False,
) -> alt.Chart:
    """Named curves, each a pair of x and y, in the palette's order."""
    rows = [_row(*curve, name=name) for name, curve in curves.items()]
    colours = dict(zip(curves, theme.PALETTE, strict=False))
    chart = _base(rows, x, y).mark_line(point=points, strokeWidth=1.6)
    if log:
        chart = chart.transform_filter("datum.x > 0 && datum.y > 0").encode(
            alt.X("x:Q", title=x).scale(type="log", nice=False),
            alt.Y("y:Q", title=y).scale(type="log"),
        )
    elif points:
        chart = chart.encode(alt.X("x:Q", title=x).scale(zero=False, nice=False))
    return chart.encode(colour_by("name", colours)).properties(title=title)


def activity(curves: Curves, title: str = "") -> alt.Chart:
    """M against sweeps."""
    pairs = {name: (range(len(m)), 100 * np.asarray(m)) for name, m in curves.items()}
    return lines(pairs, SWEEPS, SHARE, title)


def lattice(run: pd.DataFrame) -> tuple[alt.Chart, alt.LayerChart]:
    """Evenly spaced snapshots of one run at level 1, beside its curve."""
    sweeps, size = run["sweep"].tolist(), len(run["charge"].iloc[0])
    now = slider("sweep_now", "Sweep", 0, sweeps[-1], sweeps[1], sweeps[3])
    digits = [
        "".join(map(str, (4 * charge).clip(max=4).astype(int).ravel()))
        for charge in run["charge"]
    ]
    picture = (
        alt.Chart(pd.DataFrame({"sweep": sweeps, "digits": digits}))
        .add_params(now)
        .transform_filter("datum.sweep == sweep_now")
        .transform_calculate(site=f"sequence({size**2})")
        .transform_flatten(["site"])
        .transform_calculate(
            row=f"floor(datum.site / {size})",
            column=f"datum.site % {size}",
            state=f"{list(_CHARGES)}[+slice(datum.digits, datum.site, datum.site + 1)]",
        )
        .mark_rect()
        .encode(
            alt.X("column:O", axis=None),
            alt.Y("row:O", axis=None),
            colour_by("state", _CHARGES),
        )
        .properties(width=300, height=300)
    )
    curve = _base([_row(sweeps, 100 * run["active"])], SWEEPS, SHARE)
    marker = curve.mark_circle(size=110, color=theme.RED, opacity=1)
    layers = [
        curve.mark_line(color=theme.GREY).add_params(now),
        marker.transform_filter("datum.x == sweep_now"),
    ]
    return picture, alt.LayerChart(layer=layers, height=290)


def explorer(
    curves: Mapping[tuple[float, float, int], np.ndarray],
    reference: tuple[float, float, int],
) -> alt.Chart:
    """Sliders over curves keyed by evenly spaced density, restriction and level."""
    names = {"density": "Density ρ", "cut": "Restriction", "level": "Activity level n"}
    controls = []
    for index, (name, label) in enumerate(names.items()):
        values = sorted({key[index] for key in curves})
        step = round(values[1] - values[0], 9)
        controls.append(
            slider(name, label, values[0], values[-1], step, reference[index])
        )
    colours = {"Paper's settings for France": theme.GREY, "Your settings": theme.BLUE}
    fixed, chosen = colours
    rows = [_percent(curves[reference], name=fixed)] + [
        _percent(curve, name=chosen, **dict(zip(names, key, strict=True)))
        for key, curve in curves.items()
    ]
    wanted = " && ".join(f"abs(datum.{name} - {name}) < 1e-6" for name in names)
    highest = 100 * max(curve.max() for curve in curves.values())
    return (
        _base(rows, SWEEPS, SHARE)
        .add_params(*controls)
        .transform_filter(f"datum.name != '{chosen}' || ({wanted})")
        .mark_line()
        .encode(
            alt.Y("y:Q", title=SHARE).scale(domain=[0, highest]),
            colour_by("name", colours),
        )
    )


def history(counts: pd.DataFrame, region: str) -> list[alt.Chart]:
    """Cumulative and active cases, from a table indexed by date or day."""
    dated = counts.index.name == "date"
    time = alt.X("date:T", title="Date") if dated else alt.X("day:Q", title=DAYS)
    base = alt.Chart(counts[["cases", "active"]].reset_index(), title=region)
    line = base.mark_line(color=theme.region_colour(region))
    return [
        line.encode(time, alt.Y(f"{column}:Q", title=title).axis(format="~s"))
        for column, title in (("cases", "Cumulative cases"), ("active", CASES))
    ]


def _over_data(rows: Sequence[dict[str, Any]]) -> alt.LayerChart:
    colours = {row["name"]: _COLOURS[row["name"]] for row in rows}
    base = _base(rows, DAYS, CASES).encode(colour_by("name", colours))
    dots = base.mark_circle(size=14, opacity=1).transform_filter("datum.name == 'Data'")
    return dots + base.mark_line(strokeWidth=1.6).transform_filter(
        "datum.name != 'Data'"
    )


def _daily_rows(curves: Curves, **labels: Any) -> list[dict[str, Any]]:
    return [
        _row(np.arange(len(curve)), curve, name=READING_NAMES.get(name, name), **labels)
        for name, curve in curves.items()
    ]


def as_published(
    simulated: Mapping[str, Curves], mapped: Mapping[str, Curves]
) -> tuple[alt.Chart, alt.LayerChart]:
    """For the region chosen: each reading in sweeps, then mapped onto its ``Data``."""
    region = selector("region", "Region", list(mapped))
    in_sweeps = [
        _percent(curve, name=READING_NAMES[reading], region=name)
        for name, curves in simulated.items()
        for reading, curve in curves.items()
    ]
    in_days = [row for name in mapped for row in _daily_rows(mapped[name], region=name)]
    colours = {row["name"]: _COLOURS[row["name"]] for row in in_sweeps}
    left = _base(in_sweeps, SWEEPS, SHARE).mark_line(strokeWidth=1.6)
    left = left.encode(colour_by("name", colours)).properties(title="The simulation")
    right = _over_data(in_days).properties(title="Mapped onto the data")
    chosen = "datum.region == region"
    return (
        left.add_params(region).transform_filter(chosen),
        right.add_params(region).transform_filter(chosen),
    )


def fitted(curves: Curves, title: str) -> alt.LayerChart:
    """Daily curves drawn over the one named ``Data``."""
    return _over_data(_daily_rows(curves)).properties(title=title, height=170)


def memory(curves: Curves, lag: str, title: str, suspect: str) -> alt.Chart:
    """Autocorrelations by region, with the ``suspect``'s dashed."""
    rows = [
        _row(np.arange(len(curve)), curve, name=name, suspect=name == suspect)
        for name, curve in curves.items()
    ]
    dashes = alt.Scale(domain=[False, True], range=[[1, 0], [5, 3]])
    return (
        _base(rows, lag, "Autocorrelation C(m) / C(0)")
        .mark_line(strokeWidth=1.5)
        .encode(
            alt.Color("name:N", scale=theme.region_scale(curves), title=None),
            alt.StrokeDash("suspect:N", scale=dashes, legend=None),
        )
        .properties(title=title)
    )
