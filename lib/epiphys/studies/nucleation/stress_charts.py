"""The figures of the nucleation chapter's stress tests."""

import altair as alt
import numpy as np
import pandas as pd
from lmfit.model import ModelResult

from epiphys.charts import common, theme


def _guide(axis: str, *values: float) -> alt.Chart:
    """Dashed reference lines across the axis ``x`` or ``y``."""
    rules = alt.Chart(pd.DataFrame({"at": values}))
    return rules.mark_rule(color=theme.GREY, strokeDash=[4, 3]).encode(**{axis: "at:Q"})


def profile(
    profiled: pd.DataFrame, ratios: pd.DataFrame, decay: float
) -> list[alt.TopLevelMixin]:
    """The penalty for each ν, and the other constants relative to those at `decay`."""
    x = alt.X("decay:Q", title="ν (per day)").scale(type="log", nice=False)
    x = x.axis(values=[1e-4, 1e-3, 1e-2, 1e-1], format="~g")
    limit = profiled.limit.iloc[0]
    penalty = alt.Y("penalty:Q", title="Penalty (2 × log-likelihood lost)")
    colours = {"K": theme.BLUE, "Kν": theme.ORANGE, "final size": theme.INK}
    return [
        alt.Chart(profiled[["decay", "penalty"]])
        .mark_line(color=theme.ORANGE, clip=True)
        .encode(x, penalty.scale(domain=[0, 4 * limit]))
        + _guide("y", limit)
        + _guide("x", decay),
        alt.Chart(ratios.melt("decay"))
        .mark_line()
        .encode(
            x,
            alt.Y("value:Q", title="Relative to the fit near the paper's ν")
            .scale(type="log")
            .axis(values=[0.01, 0.1, 1, 10, 100], format="~g"),
            common.colour_by("variable", colours),
        )
        + _guide("x", decay),
    ]


def refits(
    draws: pd.DataFrame, fit: ModelResult, curves: pd.DataFrame, band: pd.DataFrame
) -> list[alt.TopLevelMixin]:
    """Bootstrap refits round the least-squares intervals, and the two bands."""
    x = alt.X("size:Q", title="Final size (cases)").scale(zero=False)
    y = alt.Y("timescale:Q", title="Time scale τ (days)").scale(zero=False)
    colour = common.colour_by(
        "method", {"bootstrap": theme.BLUE, "least squares": theme.RED}
    )
    centre = {name: fit.params[name].value for name in ("size", "timescale")}
    arms = [
        centre | {name: value + side * (fit.params[name].stderr or np.nan), "arm": name}
        for name, value in centre.items()
        for side in (-1.96, 1.96)
    ]
    cloud = draws[list(centre)].head(500).assign(method="bootstrap")
    cross = pd.DataFrame(arms).assign(method="least squares")
    bands = pd.concat(
        pd.DataFrame({"t": curves.t, "low": low, "high": high, "band": name})
        for name, low, high in [
            ("bootstrap", band.low - band.estimate, band.high - band.estimate),
            ("paper's band", -curves.total_band, curves.total_band),
        ]
    )
    return [
        alt.Chart(cloud).mark_circle(size=14, opacity=0.5).encode(x, y, colour)
        + alt.Chart(cross).mark_line().encode(x, y, colour, detail="arm:N"),
        alt.layer(
            alt.Chart(bands)
            .mark_area(opacity=0.6)
            .encode(
                alt.X("t:Q", title="t (days since the baseline)"),
                alt.Y("low:Q", title="Distance from the curve (cases)"),
                alt.Y2("high:Q"),
                common.colour_by(
                    "band", {"bootstrap": theme.BLUE, "paper's band": theme.ORANGE}
                ),
            )
        ),
    ]


def predictions(predicted: pd.DataFrame, peak: float) -> alt.TopLevelMixin:
    """Each model's predicted total, over the true one, as the data grow."""
    colours = {name: theme.model_colour(name) for name in predicted.model.unique()}
    ratio = alt.Y("ratio:Q", title="Predicted ÷ true total")
    return (
        alt.Chart(predicted.assign(ratio=(predicted.error + 1).clip(1e-3)))
        .mark_line(clip=True)
        .encode(
            alt.X("t:Q", title="Last day used (days since the baseline)"),
            ratio.scale(type="log", domain=[0.05, 10], nice=False).axis(
                values=[0.1, 0.3, 1, 3, 10], format="~g"
            ),
            common.colour_by("model", colours),
        )
        + _guide("y", 1)
        + _guide("x", peak)
    )


def exponents(table: pd.DataFrame, baseline: str) -> list[alt.TopLevelMixin]:
    """The fitted Avrami exponent, and its fit's scatter, for each baseline day."""
    base = (
        alt.Chart(table)
        .mark_line(color=theme.ORANGE)
        .encode(alt.X("shift:Q", title=f"Baseline (days after {baseline})"))
    )
    exponent = alt.Y("exponent:Q", title="Avrami exponent n").scale(zero=False)
    return [
        base.encode(exponent) + _guide("y", 2, 3),
        base.encode(alt.Y("scatter:Q", title="Scatter (cases)")),
    ]


def waves(table: pd.DataFrame) -> alt.TopLevelMixin:
    """Daily counts over the stacked daily curves of a sum of waves."""
    daily = table.diff().iloc[1:].rename_axis("when").reset_index()
    dated = isinstance(table.index, pd.DatetimeIndex)
    x = alt.X("when:T", title="Date").axis(format="%b %Y")
    base = alt.Chart(daily).encode(x if dated else alt.X("when:Q", title="Day"))
    names = list(table.columns[1:])
    y = alt.Y("cases:Q", title="Cases a day")
    return alt.layer(
        base.transform_fold([*names], ["wave", "cases"])
        .mark_area(opacity=0.6)
        .encode(y, alt.Color("wave:N", title=None)),
        base.transform_calculate(cases="datum.total")
        .mark_circle(size=9, color=theme.INK)
        .encode(y),
    )
