"""Controls, encodings and small charts that several pages share."""

from collections.abc import Mapping, Sequence

import altair as alt
import pandas as pd

from epiphys.charts.theme import _UNROUNDED


def slider(
    name: str, label: str, low: float, high: float, step: float, value: float
) -> alt.Parameter:
    """A slider whose value Vega expressions know as `name`."""
    control = alt.binding_range(min=low, max=high, step=step, name=f"{label} ")
    return alt.param(name=name, value=value, bind=control)


def selector(
    name: str, label: str, options: Sequence[str], value: str | None = None
) -> alt.Parameter:
    """A drop-down list whose value Vega expressions know as `name`."""
    control = alt.binding_select(options=list(options), name=f"{label} ")
    return alt.param(name=name, value=value or options[0], bind=control)


def colour_by(field: str, colours: Mapping[str, str]) -> alt.Color:
    """Colour marks by `field`, with a legend in the order of `colours`."""
    scale = alt.Scale(domain=list(colours), range=list(colours.values()))
    return alt.Color(f"{field}:N", scale=scale, title=None)


def packed(frame: pd.DataFrame, digits: int = 3) -> alt.InlineData:
    """A table as CSV text, which takes a third of the room of JSON records.

    The page has `digits` significant figures, and an export has them all.
    """
    parse = dict.fromkeys(frame.select_dtypes("number"), "number")
    # With slashes a date is local time, so it is the same day in every time zone.
    parse |= dict.fromkeys(frame.select_dtypes("datetime"), "date")
    text, whole = (
        frame.to_csv(index=False, float_format=form, date_format="%Y/%m/%d")
        for form in (f"%.{digits}g", None)
    )
    _UNROUNDED[text] = whole
    return alt.InlineData(values=text, format={"type": "csv", "parse": parse})


def column_lines(
    frame: pd.DataFrame, x: alt.X, y_title: str, colours: Mapping[str, str]
) -> alt.Chart:
    """A line for each column that `colours` names."""
    return (
        alt.Chart(packed(frame, 4))
        .transform_fold(list(colours), as_=["curve", "value"])
        .mark_line()
        .encode(x, alt.Y("value:Q", title=y_title), colour_by("curve", colours))
    )
