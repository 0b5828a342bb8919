"""Figures as files: their panels in one SVG, and that as a PDF and a large PNG."""

import re
import textwrap
from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

from epiphys.book import _vega
from epiphys.book.stored import _fitted
from epiphys.charts.theme import FONT

# Narrow panels make the lettering large, when a figure fills a screen.
_PANEL_WIDTHS = {1: 560, 2: 400}
_NARROWEST, _WIDER, _LOW, _GAP, _PIXELS = 310, 120, 170, 14, 2400


def chart_svgs(figures: Sequence[tuple[list[dict[str, Any]], int]]) -> list[str]:
    """An SVG of each Vega-Lite chart, given each figure's charts and columns."""
    specs = []
    for charts, columns in figures:
        width = _PANEL_WIDTHS.get(columns, _NARROWEST)
        for spec in charts:
            # Several rows of panels must still have the shape of a screen.
            if len(charts) > columns:
                spec["config"]["view"]["continuousHeight"] = _LOW
            specs.append(_fitted(spec, width + _WIDER * (len(charts) > columns)))
    return _vega.drawings(specs)


def side_by_side(
    panels: Sequence[str], columns: int, set_to: Mapping[str, Any] | None = None
) -> str:
    """SVGs in a grid, as one, over a line that says what their controls were set to."""
    sizes = list(map(svg_size, panels))
    pitch = max(width for width, _ in sizes) + _GAP
    parts, top = [], 0.0
    for start in range(0, len(panels), columns):
        for place in range(start, min(start + columns, len(panels))):
            # Each panel numbers its clipping paths and gradients for itself.
            own = re.sub(r'( id="|url\(#)', rf"\1panel{place}-", panels[place])
            left = (place - start) * pitch
            parts.append(f'<g transform="translate({left},{top})">{own}</g>')
        top += max(height for _, height in sizes[start : start + columns]) + _GAP
    width, height = pitch * min(columns, len(panels)) - _GAP, top - _GAP
    said = "; ".join(
        f"{name}: {f'{value:.4g}' if isinstance(value, float) else value}"
        for name, value in (set_to or {}).items()
    )
    for line in textwrap.wrap(said, int(width / 6)):
        parts.append(
            f'<text x="6" y="{height + 13:g}" font-size="11" font-family="{FONT}" '
            f'fill="#555555">{escape(line)}</text>'
        )
        height += 18
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:g}" '
        f'height="{height:g}" '
        f'viewBox="0 0 {width:g} {height:g}"><rect width="100%" height="100%" '
        f'fill="white"/>{"".join(parts)}</svg>'
    )


def svg_size(svg: str) -> tuple[float, float]:
    """Width and height."""
    width, height = re.findall(r'viewBox="\S+ \S+ (\S+) ([^"]+)"', svg)[0]
    return float(width), float(height)


def pdfs_and_pngs(svgs: Sequence[str]) -> list[list[bytes]]:
    """Each SVG in both forms."""
    return _vega.conversions([(svg, _PIXELS / svg_size(svg)[0]) for svg in svgs])
