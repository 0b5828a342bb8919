"""Weekly counts, continued by the intervals of a forecast."""

import altair as alt

from epiphys.charts import theme
from epiphys.charts.common import colour_by

FAN_LEVELS = {"low95": 0.025, "low50": 0.25, "median": 0.5}
FAN_LEVELS |= {"high50": 0.75, "high95": 0.975}
_FAN_COLOURS = {
    "observed": theme.INK,
    "median": theme.RED,
    "50% interval": theme.BLUE,
    "95% interval": theme.SKY,
}


def fan(past: alt.Chart, future: alt.Chart, x: alt.X, series: str) -> alt.LayerChart:
    """`past` has a ``count``, and `future` a field for each of `FAN_LEVELS`."""

    def layer(chart: alt.Chart, part: str, field: str) -> alt.Chart:
        y = alt.Y(f"{field}:Q", title=f"{series.capitalize()} per week")
        colour = colour_by("part", _FAN_COLOURS)
        return chart.transform_calculate(part=repr(part)).encode(x, y, colour)

    tips = [alt.Tooltip(f"{name}:Q", format=",.0f") for name in FAN_LEVELS]
    return alt.LayerChart(
        layer=[
            layer(future, "95% interval", "low95")
            .mark_area(opacity=0.35)
            .encode(y2="high95:Q"),
            layer(future, "50% interval", "low50")
            .mark_area(opacity=0.4)
            .encode(y2="high50:Q"),
            layer(future, "median", "median")
            .mark_line(point=True)
            .encode(tooltip=tips),
            layer(past, "observed", "count")
            .mark_line(point=True, strokeWidth=1.5)
            .encode(tooltip=alt.Tooltip("count:Q", format=",")),
        ]
    )
