"""A chapter's figures, data, tables and slides, as files."""

import logging
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from nbformat import NotebookNode

from epiphys.book.drawing import chart_svgs, pdfs_and_pngs, side_by_side
from epiphys.book.execute import execute
from epiphys.book.executed import current_run
from epiphys.book.fingerprint import digest
from epiphys.book.notebooks import read_chapter, read_notebook, record_of
from epiphys.book.plain import with_plain_prose
from epiphys.book.plotted import plotted_tables, settings
from epiphys.book.present import with_prose_filled
from epiphys.course import _folder
from epiphys.course._contents import contents
from epiphys.course._sheet import as_csv, is_formula
from epiphys.course._slides import deck
from epiphys.errors import InputError
from epiphys.files import check_outputs, write_atomically

logger = logging.getLogger(__name__)
_RECEIPT = ".exported.json"


def export(root: Path, wanted: str, out: Path, force: bool) -> list[Path]:
    """Write the files of a chapter, or of a run's notebook, and return their paths."""
    given = [Path(wanted)] if wanted.lower().endswith(".ipynb") else []
    written = (_folder.load(out / _RECEIPT) or {}).get("files", {})
    if not force:
        _refuse_edits([out / "slides.pptx"], written)
    notebook = read_notebook(given[0]) if given else _default_run(root, wanted)
    record = record_of(notebook)
    code = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "code")
    named = re.search(r"""\bChapter\(\s*["']([\w-]+)""", code)
    chapter = named[1] if named else Path(wanted).stem
    figures, tables = contents(chapter, notebook)
    plotted = plotted_tables([figure.charts for figure in figures])
    svgs = iter(chart_svgs([(each.charts, each.columns) for each in figures]))
    for figure, rows in zip(figures, plotted, strict=True):
        if rows[1:]:
            tables[figure.name] = rows
        panels = [next(svgs) for _ in figure.charts]
        if panels:
            figure.svg = side_by_side(panels, figure.columns, settings(figure.charts))
    if numbers := record["key_numbers"]:
        tables[f"{chapter}-key-numbers"] = [
            ["name", "value"],
            *map(list, numbers.items()),
        ]
    files = {f"{name}.csv": _csv(rows) for name, rows in tables.items()}
    converted = pdfs_and_pngs([figure.svg for figure in figures])
    for figure, (pdf, figure.png) in zip(figures, converted, strict=True):
        forms = {"svg": figure.svg.encode(), "pdf": pdf, "png": figure.png}
        files |= {f"{figure.name}.{end}": form for end, form in forms.items()}
    files["slides.pptx"] = deck(notebook, record, figures)
    paths = [out / name for name in sorted(files)]
    check_outputs(paths, given)
    if not force:
        _refuse_edits(paths, written)
    # Noted first, so that an interruption leaves no file that looks edited.
    for name, content in files.items():
        written[name] = [*written.get(name, [])[-1:], digest([content])]
    _folder.save(out / _RECEIPT, {"files": written})
    for path in paths:
        write_atomically(path, files[path.name])
    return paths


def _refuse_edits(paths: Iterable[Path], written: Mapping[str, list[str]]) -> None:
    for path in filter(Path.is_file, paths):
        if digest([path.read_bytes()]) not in written.get(path.name, []):
            raise InputError(f"{path} may hold your own work; --force replaces it.")


def _default_run(root: Path, name: str) -> NotebookNode:
    """The chapter as `epiphys run` would write it. A stored run has no data."""
    source = read_chapter(root, name)
    if not (notebook := current_run(root, name)):
        logger.info("Running %s.", name)
        run = execute(source, root=root, folder=root / "book", stills=True)
        if run.error:
            raise run.error
        for warning in run.warnings:
            logger.warning("%s", warning)
        notebook = run.notebook
    return with_plain_prose(with_prose_filled(notebook))


def _csv(rows: Iterable[list[Any]]) -> bytes:
    """Every digit of each number; text that a spreadsheet would run stays text."""

    def cell(value: Any) -> Any:
        if not isinstance(value, str):
            return value
        return "'" * is_formula(value) + value.removesuffix("T00:00:00")

    return as_csv(map(cell, row) for row in rows)
