"""The figures of the closing chapter."""

from collections.abc import Iterable, Mapping
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from epiphys.charts import common, theme

_DAY = alt.X("day:Q", title="Days since the wave began").scale(nice=False)


def _model_colours(models: Iterable[str]) -> alt.Color:
    colours = {name: theme.model_colour(name) for name in models}
    if "last week" in colours:
        colours["last week"] = theme.model_colour("baseline")
    return common.colour_by("model", colours)


def _unpacked(rows: list[dict[str, Any]], shown: str) -> alt.Chart:
    """A chart of the rows that pass `shown`; each holds a list of daily `cases`."""
    rows = [row | {"cases": row["cases"].tolist()} for row in rows]
    return (
        alt.Chart(alt.InlineData(values=rows))
        .transform_filter(shown)
        .transform_calculate(day="sequence(1, length(datum.cases) + 1)")
        .transform_flatten(["day", "cases"])
    )


def fits(
    totals: Mapping[str, np.ndarray], results: pd.DataFrame, log: bool = False
) -> alt.TopLevelMixin:
    """An outbreak's daily cases under each model's curve, with selectors.

    Curves are cut off where they leave the range of the counts.
    """
    daily = {name: np.diff(total) for name, total in totals.items()}
    controls = [common.selector("outbreak", "Outbreak", list(daily))]
    shown = "datum.outbreak == outbreak"
    stages = [f"{seen}%" for seen in results.seen.unique()]
    stage = shown
    if len(stages) > 1:
        controls.append(common.selector("seen", "Cases seen", stages, stages[2]))
        stage += " && datum.seen + '%' == seen"

    counts = [{"outbreak": name, "cases": cases} for name, cases in daily.items()]
    curves = []
    for row in results.to_dict("records"):
        top = 1.5 * daily[row["outbreak"]].max()
        inside = (row["daily"] <= top) & (row["daily"] >= (top / 5000 if log else 0))
        if row["model"] == "last week":
            inside[: row["last_day"]] = False
        curves.append(
            {key: row[key] for key in ("outbreak", "seen", "model")}
            | {"cases": np.where(inside, row["daily"], np.nan)}
        )
    y = alt.Y("cases:Q", title="New cases a day")
    y = y.scale(type="log", nice=False) if log else y
    layers = [
        _unpacked(counts, shown)
        .transform_filter("datum.cases > 0" if log else "datum.cases >= 0")
        .mark_circle(size=14, color=theme.INK)
        .encode(_DAY, y),
        _unpacked(curves, stage)
        .mark_line(strokeWidth=1.8)
        .encode(_DAY, y, _model_colours(results.model.unique())),
    ]
    if len(stages) > 1:
        cuts = results[["outbreak", "seen", "last_day"]].drop_duplicates()
        layers.append(
            alt.Chart(cuts.rename(columns={"last_day": "day"}))
            .transform_filter(stage)
            .mark_rule(color=theme.GREY, strokeDash=[4, 3])
            .encode(_DAY)
        )
    return alt.layer(*layers).add_params(*controls)


def misses(medians: pd.DataFrame, title: str) -> alt.Chart:
    """Each model's typical miss (columns) against the share of cases seen (rows)."""
    return (
        alt.Chart(medians.melt(ignore_index=False).reset_index(), title=title)
        .mark_line(point=True)
        .encode(
            alt.X("seen:Q", title="Share of the wave's cases seen (%)"),
            alt.Y("value:Q", title="Median miss (factor)")
            .scale(type="log", domainMin=1, nice=False)
            .axis(values=[1, 2, 3, 5, 10, 30, 100], labelOverlap=False),
            _model_colours(medians.columns),
            tooltip=["model:N", alt.Tooltip("value:Q", title="factor", format=".2f")],
        )
    )


def monitors(tables: Mapping[str, pd.DataFrame]) -> alt.TopLevelMixin:
    """The day-by-day estimates of infections per case, with a selector."""
    long = pd.concat(tables, names=["outbreak", "day"]).melt(ignore_index=False)
    colours = {"R_t": theme.BLUE, "infection ratio": theme.RED}
    y = alt.Y("value:Q", title="Infections per case")
    y = y.scale(type="log", domain=[0.1, 30], nice=False, clamp=True)
    return (
        alt.Chart(common.packed(long.reset_index()))
        .add_params(
            common.selector("outbreak", "Outbreak", list(tables), [*tables][-1])
        )
        .transform_filter("datum.outbreak == outbreak")
        .mark_line()
        .encode(
            _DAY,
            y.axis(values=[0.1, 0.3, 1, 3, 10, 30], format="~g", labelOverlap=False),
            common.colour_by("variable", colours).legend(
                labelExpr="replace(datum.label, '_t', 'ₜ')"
            ),
        )
    ) + alt.Chart(pd.DataFrame({"value": [1]})).mark_rule(
        color=theme.GREY, strokeDash=[4, 3]
    ).encode(y="value:Q")


def worlds(town: np.ndarray, nation: np.ndarray, relaxed: int) -> alt.TopLevelMixin:
    """Daily cases in the two worlds, before and after the day `relaxed`."""
    table = pd.DataFrame({"day": np.arange(len(town)), "town": town, "nation": nation})
    base = alt.Chart(table.melt("day", var_name="world")).encode(
        alt.X("day:Q", title="Day"),
        alt.Y("value:Q", title="New cases a day").scale(type="log"),
        common.colour_by("world", {"town": theme.INK, "nation": theme.RED}),
    )
    rule = alt.Chart(pd.DataFrame({"day": [relaxed]}))
    return alt.layer(
        base.transform_filter("datum.world == 'nation'").mark_line(),
        base.transform_filter("datum.world == 'town' && datum.day % 2").mark_circle(),
        rule.mark_rule(color=theme.GREY, strokeDash=[4, 3]).encode(x="day:Q"),
    )
