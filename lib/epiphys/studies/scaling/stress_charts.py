"""Charts for the scaling chapter's stress tests, and its collapse by eye."""

from collections.abc import Mapping, Sequence

import altair as alt
import numpy as np
import pandas as pd

from epiphys.charts import theme
from epiphys.charts.common import colour_by, packed, selector, slider
from epiphys.studies.scaling.charts import (
    Shape,
    collapse,
    guides,
    layered,
    log_scale,
    master_line,
    scaling_axes,
)
from epiphys.studies.scaling.tolls import LEAST_COUNT, Wave

# A point just after a fitted onset has a huge y, and would squeeze all the others.
_LARGEST_Y = 10
_STAGES = {"past its peak": theme.BLUE, "not past its peak": theme.ORANGE}


def _stage(past_peak: pd.Series) -> pd.Series:
    return past_peak.map(dict(zip((True, False), _STAGES, strict=True)))


def by_eye(waves: Sequence[Wave], shape: Shape) -> alt.LayerChart:
    """A scaling plot whose scales, and the curve's ``θ``, are set by sliders."""
    rows = pd.concat(
        pd.DataFrame(
            {"t": w.t - np.argmax(w.deaths >= LEAST_COUNT), "N": w.deaths, "of": w.name}
        )
        for w in waves
    ).query("N > 0")
    size = "log(pow(10, departure) / initial)"
    dots = (
        alt.Chart(rows)
        .transform_filter("datum.of == place && datum.t > -lead && datum.N > initial")
        .transform_calculate(
            y=f"{size} / (rate * (datum.t + lead))",
            Y=f"log(datum.N / initial) / {size}",
            series="'the region'",
        )
        .mark_circle(size=30, opacity=0.9, clip=True)
        .encode(colour_by("series", {"the region": theme.BLUE}))
    )
    curve = guides(master_line(shape, [0.08, 20], "master curve")).transform_calculate(
        Y=f"{shape['amplitude']} * pow({shape['b']} + pow(datum.y, theta), -1 / theta)"
    )
    x, y = scaling_axes()
    return (
        layered(dots, curve, height=320)
        .encode(x.scale(log_scale(0.08, 20)), y.scale(log_scale(0.05, 4)))
        .add_params(
            selector("place", "Region", [wave.name for wave in waves]),
            slider("rate", "Growth rate m (per day)", 0.05, 0.6, 0.005, 0.2),
            slider("initial", "Toll at the onset, N₀", 1, 50, 1, 1),
            slider("departure", "Toll at departure (log₁₀)", 1.75, 4.5, 0.01, 3),
            slider("lead", "Onset (days before the 10th death)", -10, 30, 0.5, 7),
            slider("theta", "Sharpness θ", 1, 6, 0.01, shape["theta"]),
        )
    )


def all_regions(
    points: pd.DataFrame, fits: pd.DataFrame, shape: Shape
) -> alt.LayerChart:
    """Every surveyed region on the scaling plot, coloured by the stage of its wave."""
    points = points[points["y"] < _LARGEST_Y]
    rows = points.assign(stage=points["region"].map(_stage(fits["past_peak"])))
    lines = (
        alt.Chart(packed(rows[["y", "Y", "region", "stage"]], 4))
        .mark_line(strokeWidth=1, opacity=0.7)
        .encode(colour_by("stage", _STAGES), detail="region:N", tooltip="region:N")
    )
    curve = guides(master_line(shape, points["y"], "the paper's curve"))
    return layered(
        lines, curve, title="Laid on the paper's curve", height=_list_height(fits)
    ).encode(*scaling_axes())


def _list_height(fits: pd.DataFrame) -> int:
    return max(theme.HEIGHT, 13 * len(fits))


def _over_band(
    marks: alt.Chart, order: Sequence[str], published: float, title: str, height: int
) -> alt.LayerChart:
    band = pd.DataFrame({"theta": [0.8 * published], "high": [1.2 * published]})
    ticks = {"values": [0.2, 0.5, 1, 2, 3, 5, 10, 20], "format": "~g"}
    x = alt.X("theta:Q", title="θ", scale=log_scale(), axis=ticks)
    y = alt.Y("region:N", title=None, sort=list(order), axis={"labelOverlap": False})
    return layered(
        alt.Chart(band).mark_rect(color=theme.GREY, opacity=0.25).encode(x, x2="high"),
        marks.encode(x, y),
        title=title,
        height=height,
    )


def own_thetas(fits: pd.DataFrame, published: float) -> alt.LayerChart:
    """Each region's own ``θ``, over a band of 20% about the published one."""
    rows = fits.assign(stage=_stage(fits["past_peak"])).reset_index(names="region")
    dots = (
        alt.Chart(rows)
        .mark_circle(size=50, opacity=1)
        .encode(
            colour_by("stage", _STAGES),
            tooltip=["region:N", alt.Tooltip("theta:Q", title="θ", format=".2f")],
        )
    )
    order = list(rows.sort_values("theta", ascending=False)["region"])
    return _over_band(dots, order, published, "Each with its own θ", _list_height(fits))


def theta_ranges(
    thetas: pd.DataFrame, chosen: Sequence[str], published: float
) -> alt.LayerChart:
    """The ``θ`` that each region allows as its ``N_0f`` varies, over the same band."""
    rows = thetas.dropna().reset_index().rename(columns={"low": "theta"})
    rows["set"] = np.where(rows["region"].isin(chosen), "collapsed above", "other")
    bars = (
        alt.Chart(rows)
        .mark_rule(strokeWidth=5)
        .encode(
            colour_by("set", {"collapsed above": theme.INK, "other": theme.BLUE}),
            x2="high:Q",
        )
    )
    order = list(rows.sort_values("high", ascending=False)["region"])
    height = max(theme.HEIGHT, 20 * len(rows))
    return _over_band(bars, order, published, "The θ that each allows", height)


def rival_collapses(
    plots: Mapping[str, pd.DataFrame], shape: Shape
) -> list[alt.LayerChart]:
    """Several scaling plots on the same axes."""
    shown = {name: plot[plot["y"] < _LARGEST_Y][::2] for name, plot in plots.items()}
    every, (x, y) = pd.concat(shown), scaling_axes()
    x = x.scale(log_scale(every["y"].min() / 1.2, _LARGEST_Y))
    y = y.scale(log_scale(every["Y"].min() / 1.2, every["Y"].max() * 1.3))
    return [collapse(plot, shape, name).encode(x, y) for name, plot in shown.items()]


def error_map(errors: pd.DataFrame, cutoff: str, theta: float) -> alt.LayerChart:
    """The forecast's relative error for each cut-off and ``θ``, with one outlined."""
    errors = errors.dropna()
    rows = errors.assign(
        day=[f"{day.day} {day:%b}" for day in errors["cutoff"]],
        theta=errors["theta"].round(2),
        chosen=(errors["cutoff"] == cutoff) & (errors["theta"] == theta),
    )
    scale = alt.Scale(
        type="threshold",
        domain=[-0.5, -0.2, 0.2, 0.5],
        range=[theme.BLUE, theme.SKY, "#e6e6e6", theme.ORANGE, theme.RED],
    )
    legend = alt.Legend(format="+.0%", title="Error in the last day's toll")
    days = list(rows["day"].unique())
    base = alt.Chart(rows[["day", "theta", "error", "chosen"]]).encode(
        alt.X("day:O", title="Cut-off", sort=days, axis={"labelAngle": 0}),
        alt.Y("theta:O", title="θ, held fixed", sort="descending"),
    )
    # The cells are light in both colour modes, so the outline stays black.
    outline = base.transform_filter("datum.chosen").mark_rect(
        filled=False, stroke="black", strokeWidth=2
    )
    cells = base.mark_rect(stroke="white", strokeWidth=0.5).encode(
        alt.Color("error:Q", scale=scale, legend=legend),
        tooltip=[
            alt.Tooltip("day:O", title="cut-off"),
            alt.Tooltip("theta:O", title="θ"),
            alt.Tooltip("error:Q", format="+.0%"),
        ],
    )
    return layered(cells, outline, height=220)
