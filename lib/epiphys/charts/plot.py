"""A chart of labelled lines and dots, for pages that draw their own arrays."""

import json
from typing import Any, NamedTuple

import altair as alt
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from epiphys.charts.common import colour_by, packed

_STYLES: dict[str, dict[str, Any]] = {
    "line": {"type": "line"},
    "dashed": {"type": "line", "strokeDash": [5, 4]},
    "faint": {"type": "line", "strokeWidth": 1, "opacity": 0.35},
    "dots": {"type": "circle", "size": 36, "opacity": 0.85},
    "specks": {"type": "circle", "size": 6, "opacity": 0.6},
}


class Series(NamedTuple):
    """Values `y` at `x`, or a row of them for each run.

    The `style` is line, dashed, faint, dots or specks.
    """

    label: str
    x: ArrayLike
    y: ArrayLike
    colour: str
    style: str = "line"


def plot(
    x: str, y: str, *series: Series, title: str = "", log: str = "", years: bool = False
) -> alt.LayerChart:
    """Draw `series` on axes titled `x` and `y`; `log` may be "x", "y" or "xy"."""
    kinds: dict[str, Any] = {a: "log" if a in log else "linear" for a in "xy"}
    across = alt.X("x:Q", title=x).scale(type=kinds["x"], zero=False, nice=False)
    if years or "x" in log:
        across = across.axis(format="d" if years else ",~r")
    colours = {each.label: each.colour for each in series}
    colour = colour_by("label", colours).legend(columns=2 if len(colours) > 2 else 0)
    layers = []
    for each in series:
        rows = np.atleast_2d(np.asarray(each.y, dtype=float))
        run = np.arange(len(rows)).repeat(rows.shape[1])
        frame = pd.DataFrame({"x": np.tile(np.asarray(each.x), len(rows)), "run": run})
        frame["y"] = rows.ravel()
        frame = frame[frame.y > 0] if "y" in log else frame.dropna()
        layers.append(
            alt.Chart(packed(frame, 7), mark=alt.MarkDef(**_STYLES[each.style]))
            .transform_calculate(label=json.dumps(each.label))
            .encode(
                across,
                alt.Y("y:Q", title=y).scale(type=kinds["y"]),
                colour if len(colours) > 1 else colour.legend(None),
                detail="run:N",
            )
        )
    return alt.LayerChart(layer=layers, title=title or alt.Undefined)
