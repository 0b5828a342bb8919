"""Fan charts, leaderboards and calibration curves."""

import json
from collections.abc import Sequence
from statistics import NormalDist

import altair as alt
import numpy as np
import pandas as pd

from epiphys.charts import theme
from epiphys.charts.common import colour_by, selector, slider
from epiphys.charts.fan import FAN_LEVELS, fan
from epiphys.forecasting.scoring import HORIZONS, LEVELS

# The explorer's axis stops at this multiple of a region's worst week.
_HEADROOM = 2.5
#: Each leaderboard measure's name, and the value against which it is read.
MEASURES = {
    "counts": ("Relative score on counts", 1.0),
    "log": ("Relative score on the log scale", 1.0),
    "cover50": ("Coverage of the 50% interval", 0.5),
    "cover95": ("Coverage of the 95% interval", 0.95),
}


def fan_explorer(
    scores: pd.DataFrame,
    weekly: pd.DataFrame,
    models: Sequence[str],
    region: str,
    series: str,
) -> alt.LayerChart:
    """Every forecast of a tournament, with controls for region, model and date.

    `weekly` has the true counts, in columns ``region``, ``end`` and ``count``.
    """
    start, last = scores["date"].min(), scores["date"].max()
    tops = (_HEADROOM * weekly.groupby("region")["count"].max()).round()
    dates = sorted(set(scores.loc[scores["region"] == region, "date"]))
    opening = dates[len(dates) // 5]
    controls = [
        selector("fan_region", "Region", sorted(set(scores["region"])), region),
        selector("fan_model", "Model", models),
        slider(
            "fan_week",
            f"Forecast date (weeks after {start:%d %B})".replace(" 0", " "),
            *(0, (last - start).days // 7, 1, (opening - start).days // 7),
        ),
    ]
    packed = _pack(scores, models, (region, opening))
    packed = packed.assign(week=(packed.pop("date") - start).dt.days // 7)
    cells = f"split(split(datum.packed, ';')[indexof({list(models)}, fan_model)], ' ')"
    weeks_on = f"time(datetime({start.year}, {start.month - 1}, {start.day} + 7 * %s))"
    chosen = "datum.region == fan_region"
    future = (
        alt.Chart(packed)
        .transform_filter(f"{chosen} && datum.week == fan_week")
        .transform_calculate(cells=cells, horizon=str(HORIZONS.tolist()))
        .transform_flatten(["horizon"])
        .transform_calculate(
            end=weeks_on % "(datum.week + datum.horizon)",
            **{
                name: f"+datum.cells[5 * (datum.horizon - 1) + {place}]"
                for place, name in enumerate(FAN_LEVELS)
            },
        )
    )
    past = alt.Chart(weekly).transform_filter(chosen)
    x = alt.X("end:T", title="Week ending").axis(format="%-d %b")
    top = alt.expr(f"max(1, {json.dumps(tops.to_dict())}[fan_region])")
    today = (
        alt.Chart(tops.rename("top").reset_index())
        .transform_filter(chosen)
        .transform_calculate(end=weeks_on % "fan_week", count="0")
        .transform_calculate(label="timeFormat(datum.end, '%-d %b')")
        .encode(x, alt.Y("top:Q").scale(domainMax=top, clamp=True, nice=False))
    )
    rule = today.mark_rule(color=theme.GREY, strokeDash=[4, 3]).encode(y2="count:Q")
    label = today.mark_text(align="right", dx=-4, baseline="top").encode(text="label:N")
    chart = fan(past, future, x, series) + rule + label
    return chart.add_params(*controls).properties(height=320)


def _pack(
    scores: pd.DataFrame, models: Sequence[str], opening: tuple[str, pd.Timestamp]
) -> pd.DataFrame:
    """A string for each region and date, which is a tenth the size of tidy rows.

    They hold whole counts, except for the `opening` one, which an export shows.
    """
    columns = [f"q{level:g}" for level in FAN_LEVELS.values()]
    wide = scores.pivot(
        index=["region", "date"], columns=["model", "horizon"], values=columns
    )
    order = [(q, model, h) for model in models for h in HORIZONS for q in columns]
    values = wide.reindex(columns=order).to_numpy().reshape(len(wide), len(models), -1)
    forms = ["" if place == opening else ".0f" for place in wide.index]
    packed = [
        ";".join(" ".join(format(value, form) for value in model) for model in row)
        for row, form in zip(values, forms, strict=True)
    ]
    return pd.DataFrame({"packed": packed}, wide.index).reset_index()


def ranking_chart(
    board: pd.DataFrame, models: Sequence[str], measure: str | None = None
) -> alt.LayerChart:
    """A leaderboard broken down by one column, as dots with 95% intervals.

    Without a `measure`, the reader chooses it.
    """
    group = str(board.index.names[0])
    table = board.reset_index().astype({group: str})
    table = table[table["model"].isin(models)]
    long = pd.concat(
        table[[group, "model"]].assign(
            measure=title,
            mark=mark,
            value=table[name],
            low=table[f"{name}_low"],
            high=table[f"{name}_high"],
        )
        for name, (title, mark) in MEASURES.items()
        if measure in (None, name)
    ).rename(columns={group: "group"})
    if measure:
        return _dots(alt.Chart(long), long["group"], models, MEASURES[measure][0])
    base = alt.Chart(long).transform_filter("datum.measure == measure_shown")
    titles = [title for title, _ in MEASURES.values()]
    return _dots(base, long["group"], models, "Relative score, or coverage").add_params(
        selector("measure_shown", "Measure", titles)
    )


def both_scales_chart(board: pd.DataFrame, title: str) -> alt.LayerChart:
    """Each row's score on counts and on the log scale, with 95% intervals."""
    long = pd.concat(
        board[[name, f"{name}_low", f"{name}_high"]]
        .set_axis(["value", "low", "high"], axis=1)
        .assign(model=board.index, group=scale, mark=1)
        for name, scale in (("counts", "on counts"), ("log", "on the log scale"))
    ).reset_index(drop=True)
    return _dots(alt.Chart(long), long["group"], list(board.index), title)


def _dots(
    base: alt.Chart, by: pd.Series, models: Sequence[str], title: str
) -> alt.LayerChart:
    groups = list(dict.fromkeys(by))
    numbers = [alt.Tooltip(f"{n}:Q", format=".3f") for n in ("value", "low", "high")]
    dots = base.encode(
        alt.Y("model:N", sort=list(models), title=None).axis(
            grid=True, tickBand="extent"
        ),
        alt.YOffset("group:N", sort=groups),
        colour_by("group", dict(zip(groups, theme.PALETTE, strict=False))),
    )
    return alt.LayerChart(
        layer=[
            base.mark_rule(color=theme.GREY, strokeDash=[4, 3]).encode(x="mark:Q"),
            dots.mark_rule().encode(x="low:Q", x2="high:Q"),
            dots.mark_circle(size=40, opacity=1).encode(
                alt.X("value:Q", title=title).scale(zero=False),
                tooltip=["model:N", "group:N", *numbers],
            ),
        ]
    ).properties(height=len(models) * max(34, 10 * len(groups)))


def calibration_chart(shares: pd.DataFrame, models: Sequence[str]) -> alt.LayerChart:
    """How often the outcome fell below each quantile, against how often it should."""
    colours = {model: theme.model_colour(model) for model in models}
    whole = alt.Scale(domain=[0, 1])
    x = alt.X("level:Q", title="Level of the quantile", scale=whole)
    base = alt.Chart(shares[shares["model"].isin(models)])
    curves = base.mark_line().encode(
        x,
        alt.Y("share:Q", title="Share of outcomes below it", scale=whole),
        colour_by("model", colours),
    )
    ideal = alt.Chart(pd.DataFrame({"level": [0, 1], "share": [0, 1]}))
    ideal = ideal.mark_line(color=theme.INK, strokeDash=[4, 3], strokeWidth=1)
    return alt.LayerChart(layer=[ideal.encode(x, y="share:Q"), curves])


def score_chart(median: float = 100, deviation: float = 20) -> alt.LayerChart:
    """The score of a bell-shaped forecast against the outcome, with sliders."""
    deviates = [NormalDist().inv_cdf(level) for level in LEVELS]
    misses = [f"(datum.outcome - centre - deviation * ({z}))" for z in deviates]
    losses = [
        f"{miss} * ({level} - ({miss} < 0))"
        for miss, level in zip(misses, LEVELS, strict=True)
    ]
    colours = {"weighted interval score": theme.RED, "error of the median": theme.GREY}
    score, error = colours
    curves = (
        alt.Chart(pd.DataFrame({"outcome": np.linspace(0, 2 * median, 101)}))
        .transform_calculate(
            as_=score, calculate=f"2 * ({' + '.join(losses)}) / {len(LEVELS)}"
        )
        .transform_calculate(as_=error, calculate="abs(datum.outcome - centre)")
        .transform_fold([error, score])
        .mark_line(clip=True)
        .encode(
            alt.X("outcome:Q", title="What happened (count per week)"),
            alt.Y("value:Q", title="Penalty (count per week)").scale(
                domain=[0, median]
            ),
            colour_by("key", colours),
        )
    )
    return alt.LayerChart(layer=[curves]).add_params(
        slider("centre", "Median", median / 2, 1.5 * median, 1, median),
        slider("deviation", "Standard deviation", 0, 3 * deviation, 1, deviation),
    )
