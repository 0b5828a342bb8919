"""Day-by-day estimates with their bands and gaps, for a chapter or a report."""

from collections.abc import Mapping
from typing import NamedTuple

import altair as alt
import pandas as pd

from epiphys.charts import common, theme
from epiphys.charts.common import packed

# The label and colour of each quantity.
LOOKS = {
    "cumulative_fatality": ("cumulative, F", theme.BLUE),
    "fatality": ("instantaneous, f", theme.RED),
    "death_rate": ("death rate δ", theme.BLUE),
    "recovery_rate": ("recovery rate ρ", theme.GREEN),
    "transmission_rate": ("transmission rate bΓ", theme.ORANGE),
    "infection_ratio": ("new infection ratio", theme.PURPLE),
    "assumed_ratio": ("ratio, recoveries assumed", theme.GREEN),
    "reproduction": ("Cori's Rₜ", theme.INK),
    "R": ("R", theme.BLUE),
}
_GAP = "gap"


class Axis(NamedTuple):
    """A logarithmic axis; values beyond its ticks are drawn at its edge."""

    title: str
    ticks: list[float]
    format: str = "~g"
    threshold: float | None = None


FATALITY = Axis("Deaths per outcome", [0.001, 0.01, 0.1, 1], "~%")
RATE = Axis("Rate per active case (per day)", [0.0001, 0.001, 0.01, 0.1, 1])
RATIO = Axis("New cases per outcome", [0.03, 0.1, 0.3, 1, 3, 10, 30, 100], threshold=1)
REPRODUCTION = Axis("Infections per case", [0.1, 0.3, 1, 3, 10, 30], threshold=1)


def time_axis(frame: pd.DataFrame) -> alt.X:
    """The horizontal axis for a table that has a ``date`` or a ``day``."""
    if "date" not in frame:
        return alt.X("day:Q", title="Day").scale(zero=False, nice=False)
    years = frame.date.dt.year
    if years.nunique() == 1:
        return alt.X("date:T", title=f"Date in {years.iloc[0]}").axis(format="%-d %b")
    long = frame.date.max() - frame.date.min() > pd.Timedelta(days=200)
    return alt.X("date:T", title="Date").axis(format="%b %Y" if long else "%-d %b %Y")


def time_tooltip(frame: pd.DataFrame) -> alt.Tooltip:
    """The tooltip that goes with `time_axis`."""
    if "date" in frame:
        return alt.Tooltip("date:T", format="%-d %b %Y")
    return alt.Tooltip("day:Q")


def nowcast_chart(
    table: pd.DataFrame, noun: str, marks: Mapping[str, str] | None = None
) -> alt.LayerChart:
    """Reported counts as bars, under the nowcast and its band.

    `table` is laid out as :func:`epiphys.nowcast` gives it. `marks` adds to the legend
    the labels and colours of layers that the caller will add.
    """
    time = "date" if "date" in table else "day"
    late = table.cases_high > table.cases_low
    shown = table[[time, "reported"]].assign(
        **{
            n: table[n].where(late.cummax())
            for n in ("cases", "cases_low", "cases_high")
        },
    )
    colours = {"reported": theme.GREY} | ({"nowcast": theme.BLUE} if late.any() else {})
    colour = common.colour_by("label", colours | dict(marks or {})).legend(
        symbolOpacity=1
    )
    base, x = alt.Chart(packed(shown, 7)), time_axis(shown)
    y = alt.Y("reported:Q", title=f"New {noun}")
    tips = [alt.Tooltip(f"{n}:Q", format=",.0f") for n in ("reported", "cases")]
    bars = base.transform_calculate(label="'reported'").mark_rule(
        strokeWidth=alt.expr(f"max(1, 0.6 * width / {len(table) + 8})"), opacity=0.6
    )
    nowcast = base.transform_calculate(label="'nowcast'").transform_filter(
        "isValid(datum.cases)"
    )
    return alt.LayerChart(
        layer=[
            bars.encode(
                x, y, colour, y2=alt.datum(0), tooltip=[time_tooltip(shown), *tips]
            ),
            nowcast.mark_area(opacity=0.25).encode(
                x,
                colour,
                y=alt.Y("cases_low:Q", title=f"New {noun}"),
                y2="cases_high:Q",
            ),
            nowcast.mark_line().encode(
                x, colour, y=alt.Y("cases:Q", title=f"New {noun}")
            ),
        ]
    )


def growth_chart(table: pd.DataFrame) -> alt.LayerChart:
    """The growth rate of a nowcast's `table`, with its band and a line at zero."""
    columns = [table.columns[0], "growth", "growth_low", "growth_high", "trend"]
    base = alt.Chart(packed(table[columns])).encode(time_axis(table))
    y = alt.Y("growth:Q", title="Growth rate (per day)")
    tips = [time_tooltip(table), alt.Tooltip("growth:Q", format=".3f"), "trend:N"]
    return alt.LayerChart(
        layer=[
            base.mark_area(opacity=0.2).encode(
                y=alt.Y("growth_low:Q", title="Growth rate (per day)"),
                y2="growth_high:Q",
            ),
            base.mark_line(strokeWidth=1.8).encode(y),
            base.mark_circle(size=60, opacity=0).encode(y, tooltip=tips),
            alt.Chart(pd.DataFrame({"growth": [0]}))
            .mark_rule(color=theme.GREY)
            .encode(y),
        ]
    )


def estimate_chart(
    estimates: pd.DataFrame,
    quantities: list[str],
    axis: Axis,
    distancing: Mapping[str, str] | None = None,
) -> alt.TopLevelMixin:
    """Lines with bands, broken and ticked wherever there is no estimate.

    `estimates` is laid out as `estimate_rates` gives it. With a ``region`` column the
    chart gets a selector, and a dashed line on each region's `distancing` date.
    """
    time = "date" if "date" in estimates else "day"
    rows = estimates[estimates.quantity.isin(quantities)]
    rows = rows.assign(quantity=rows.quantity.map(quantities.index))
    labels = [LOOKS[name][0] for name in quantities]
    colour = common.colour_by(
        "label", dict(LOOKS[name] for name in quantities) | {_GAP: theme.GREY}
    ).legend(symbolOpacity=1, symbolType="stroke", symbolStrokeWidth=3)
    x = time_axis(rows)
    ends = [axis.ticks[0], axis.ticks[-1]]
    scale = alt.Scale(type="log", domain=ends, clamp=True, nice=False)
    y = alt.Y("value:Q", title=axis.title, scale=scale).axis(
        values=axis.ticks, format=axis.format, tickCount=len(axis.ticks)
    )
    when = time_tooltip(rows)
    numbers = [
        alt.Tooltip(f"{n}:Q", format=axis.format) for n in ("value", "low", "high")
    ]

    regions = list(rows.region.unique()) if "region" in rows else []
    if regions:
        rows = rows.assign(region=rows.region.map(regions.index))
    base = alt.Chart(packed(rows))
    base = base.transform_calculate(label=f"{labels!r}[datum.quantity]")
    if regions:
        choice = alt.binding_select(
            options=list(range(len(regions))), labels=regions, name="Country "
        )
        base = base.add_params(alt.param("country", value=0, bind=choice))
        base = base.transform_filter("datum.region == country")
    layers = [
        base.mark_area(opacity=0.2).encode(
            x, alt.Y("low:Q", title=axis.title), alt.Y2("high:Q"), colour
        ),
        base.mark_line(strokeWidth=1.8).encode(x, y, colour),
        base.mark_circle(size=60, opacity=0).encode(
            x, y, tooltip=[when, alt.Tooltip("label:N", title="quantity"), *numbers]
        ),
        base.transform_filter("datum.gap")
        .mark_rule(
            y="height",
            y2=alt.expr("height - 9"),
            strokeWidth=2,
            color=theme.GREY,
            opacity=0.6,
        )
        .encode(x, tooltip=[when, alt.Tooltip("gap:N", title="no estimate")]),
    ]
    if axis.threshold:
        line = alt.Chart(pd.DataFrame({"value": [axis.threshold]}))
        layers.append(line.mark_rule(color=theme.GREY).encode(y))
    if distancing and time == "date":
        dates = pd.to_datetime([distancing.get(region, "") for region in regions])
        marks = pd.DataFrame({"region": range(len(regions)), "date": dates})
        marks = marks[marks.date.between(rows.date.min(), rows.date.max())]
        mark = alt.Chart(packed(marks)).transform_filter("datum.region == country")
        if len(marks):
            layers += [
                mark.mark_rule(strokeDash=[4, 4], color=theme.INK).encode(x),
                mark.mark_text(text="distancing", align="left", dx=4, y=8).encode(x),
            ]
    return alt.layer(*layers)
