"""One look for every chart, in colours that colour-blind readers can tell apart."""

import json
import zlib
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

# Altair takes seconds to import, and the compiler of live figures needs only colours.
if TYPE_CHECKING:
    import altair as alt

# Okabe and Ito's palette, with a darker yellow that shows on white.
BLUE, ORANGE, GREEN, RED = "#0072b2", "#e69f00", "#009e73", "#d55e00"
PURPLE, SKY, OLIVE = "#cc79a7", "#56b4e9", "#999933"
# The page's script turns INK light in dark mode. GREY shows in both modes.
INK, GREY = "#222222", "#8c8c8c"
PALETTE = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY, OLIVE, INK)
HEIGHT = 260
FONT = "Helvetica, Arial, Liberation Sans, sans-serif"
# For each table that a chart holds as short text, the same with every digit.
_UNROUNDED: dict[str, str] = {}

# Regions that share a colour never share a chart in the book.
_REGION_COLOURS = {
    "Germany": BLUE,
    "Italy": GREEN,
    "France": RED,
    "Spain": ORANGE,
    "Netherlands": PURPLE,
    "Belgium": SKY,
    "Greece": INK,
    "United Kingdom": OLIVE,
    "Europe": INK,
    "United States": ORANGE,
    "China": PURPLE,
    "South Korea": SKY,
    "Iran": OLIVE,
    "Brazil": INK,
    "Japan": RED,
    "Tokyo": BLUE,
}
_MODEL_COLOURS = {
    "nucleation": ORANGE,
    "scaling": BLUE,
    "diffusion": GREEN,
    "sir": PURPLE,
    "gompertz": SKY,
    "logistic": OLIVE,
    "ensemble": RED,
    "baseline": GREY,
}
_TEXT = {"labelColor": INK, "titleColor": INK, "labelFontSize": 11, "titleFontSize": 12}
_CONFIG = {
    "font": FONT,
    "background": "white",
    "view": {"stroke": None, "continuousHeight": HEIGHT},
    "axis": _TEXT
    | {
        "titleFontWeight": "normal",
        "domainColor": GREY,
        "tickColor": GREY,
        "gridColor": GREY,
        "gridOpacity": 0.15,
        "labelOverlap": True,
        "labelSeparation": 6,
    },
    "axisQuantitative": {"tickCount": 6},
    "axisTemporal": {"tickCount": 5},
    "legend": _TEXT
    | {"orient": "top", "titleFontWeight": "normal", "labelLimit": 240, "offset": 8}
    | {"symbolOpacity": 1},
    "title": {"color": INK, "subtitleColor": INK, "fontSize": 13, "anchor": "start"},
    "mark": {"color": BLUE},
    "text": {"color": INK},
    "range": {"category": list(PALETTE), "ramp": {"scheme": "viridis"}},
}


def region_colour(region: str) -> str:
    """The colour that a region has throughout the book."""
    spare = PALETTE[zlib.crc32(region.encode()) % len(PALETTE)]
    return _REGION_COLOURS.get(region, spare)


def region_scale(regions: Iterable[str]) -> "alt.Scale":
    """A colour scale in which regions keep their colours, unless two would clash."""
    import altair as alt

    colours: dict[str, str] = {}
    names = list(dict.fromkeys(regions))
    for region in sorted(names, key=lambda name: name not in _REGION_COLOURS):
        choices = (region_colour(region), *PALETTE)
        free = (colour for colour in choices if colour not in colours.values())
        colours[region] = next(free, choices[0])
    return alt.Scale(domain=names, range=[colours[region] for region in names])


def model_colour(model: str) -> str:
    """The colour that a model has wherever models are compared."""
    return _MODEL_COLOURS.get(model.casefold(), INK)


def to_spec(chart: "alt.TopLevelMixin", whole: bool = False) -> dict[str, Any]:
    """A chart as a themed Vega-Lite specification, rounded unless `whole`."""
    import altair as alt

    with (
        alt.data_transformers.enable("default", max_rows=None),
        alt.theme.enable("none"),
    ):
        spec = chart.to_dict(validate=False)
    spec["config"] = _CONFIG | spec.get("config", {})
    # A page widens any chart with `autosize` to its column; JupyterLab keeps this
    # width. A chart with a width of its own keeps its shape.
    if "width" not in spec:
        spec |= {"width": 600, "autosize": {"type": "fit-x", "contains": "padding"}}
    spec = json.loads(json.dumps(spec), parse_constant=lambda _: None)
    texts = {k: v for k, v in spec.get("datasets", {}).items() if isinstance(v, str)}
    if unrounded := {k: _UNROUNDED[v] for k, v in texts.items() if v in _UNROUNDED}:
        spec["usermeta"] = spec.get("usermeta", {}) | {"unrounded": unrounded}
    return spec if whole else rounded(spec)


def rounded(spec: dict[str, Any]) -> dict[str, Any]:
    """Seven figures are more than any screen shows, and halve the size of a page."""
    if "unrounded" in spec.get("usermeta", {}):
        spec = spec | {"usermeta": spec["usermeta"] | {"unrounded": {}}}
    return json.loads(
        json.dumps(spec),
        parse_float=lambda text: float(f"{float(text):.7g}"),
    )
