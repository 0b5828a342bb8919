"""The figures and tables of an executed notebook, each under a stable name."""

import base64
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from html import escape
from typing import Any

from bs4 import BeautifulSoup
from nbformat import NotebookNode

from epiphys.book.drawing import side_by_side, svg_size
from epiphys.book.notebooks import note
from epiphys.chapter.page import CHART_TYPE
from epiphys.charts.theme import FONT
from epiphys.errors import InputError

_LINE = 15


@dataclass
class Figure:
    """Charts with their caption, or a live figure's still, which has only `svg`."""

    name: str
    section: str
    caption: str
    lead: str
    alt: str
    charts: list[dict[str, Any]] = field(default_factory=list)
    columns: int = 1
    svg: str = ""
    png: bytes = b""


def contents(
    chapter: str, notebook: NotebookNode
) -> tuple[list[Figure], dict[str, list[list[Any]]]]:
    """The figures, and each table's rows.

    A name comes from the section's heading, so other sections cannot change it.
    """
    figures, tables = [], {}
    section, seen = "", Counter[str]()

    def name(kind: str) -> str:
        words = re.findall(r"[^\W_]+", re.sub(r"['’]|\\\w+", "", section.lower()))
        stem = "-".join(filter(None, [chapter, *words[:6], kind]))
        seen[stem] += 1
        return f"{stem}-{seen[stem]}"

    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            section = [section, *re.findall(r"(?m)^##+ (.*)", cell.source)][-1]
        for place, output in enumerate(cell.get("outputs", [])):
            html = output.get("data", {}).get("text/html", "")
            page = BeautifulSoup(html, "html.parser")
            caption = page.select_one(".epi-caption") or page
            lead = caption.find("strong")
            about = section, caption.get_text(), lead.get_text() if lead else ""
            if figure := note(output, "figure"):
                panels = cell.outputs[place - figure["panels"] : place]
                charts = [panel.get("data", {}).get(CHART_TYPE) for panel in panels]
                if not all(charts):
                    raise InputError(
                        "This notebook holds only pictures of its charts. Give the "
                        "chapter's name, or a notebook that `epiphys run` wrote."
                    )
                columns = min(figure["columns"], len(charts))
                figures.append(Figure(name(""), *about, figure["alt"], charts, columns))
            elif note(output, "live") and (stills := list(_stills(page))):
                svg = side_by_side(stills, 2 if len(stills) == 4 else 3)
                alt = output.data["text/plain"]
                figures.append(Figure(name("live"), *about, alt, svg=svg))
            elif rows := note(output, "table"):
                tables[name("table")] = rows
            else:
                for table in page.select(".epi-table table"):
                    tables[name("table")] = list(_as_shown(table))
    return figures, tables


def _as_shown(table: Any) -> Iterator[list[str]]:
    for aside in table.select("details, small:has(a)"):
        aside.decompose()
    for row in table.select("tr"):
        yield [" ".join(c.get_text(" ").split()) for c in row.select("th, td")]


def _stills(page: BeautifulSoup) -> Iterator[str]:
    """Each picture or plot of a live figure, with its title and legend, as an SVG."""
    for image in page.select(".epi-live-still img"):
        address, box = str(image["src"]), image.parent or page
        if address.startswith("data:image/svg"):
            drawn = base64.b64decode(address.partition(",")[2]).decode()
            width, height = svg_size(drawn)
        else:
            width, height = 260, 260
            drawn = f'<image href="{escape(address)}" image-rendering="optimizeSpeed" '
            drawn += 'width="100%" height="100%"/>'
        lines = [escape(each.get_text()) for each in box.select(".epi-live-title")]
        for key in box.select(".epi-live-key"):
            colour = str(key["style"]).removeprefix("color:")
            words = escape(str(key.next_sibling))
            sign = {"━": "—", "╍": "- -"}.get(key.get_text(), key.get_text())
            lines.append(f'<tspan fill="{escape(colour)}">{sign}</tspan>{words}')
        legend = "".join(
            f'<text x="8" y="{height + _LINE * row}" font-size="12">{line}</text>'
            for row, line in enumerate(lines, 1)
        )
        tall = height + _LINE * (len(lines) + 0.5)
        yield (
            f'<svg viewBox="0 0 {width} {tall}" width="{width}" height="{tall}" '
            f'font-family="{FONT}">'
            f'<svg width="{width}" height="{height}">{drawn}</svg>{legend}</svg>'
        )
