"""A class list, as a spreadsheet saves it."""

import csv
import logging
import re
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from nbformat import NotebookNode

from epiphys.book.parameters import check_values, defaults
from epiphys.course._sheet import is_formula
from epiphys.data.options import Options
from epiphys.data.parsing.sheets import open_sheets, read_bytes
from epiphys.errors import InputError

logger = logging.getLogger(__name__)
_Row = tuple[int, list[str]]


def read_class(path: Path, source: NotebookNode) -> dict[str, dict[str, Any]]:
    """Each student's id, with the parameters that their row sets."""
    separator, header, rows = _table(path)
    usual = defaults(source)
    names = {name.casefold(): name for name in usual}
    _announce(path, header, names)
    students: dict[str, dict[str, Any]] = {}
    for number, row in rows:
        where = f"{path.name}, row {number}"
        if any(row[len(header) :]):
            raise InputError(f"{where} has more cells than the header.")
        # An open quotation mark swallows the students below it.
        if any(separator in line for cell in row for line in cell.splitlines()[1:]):
            raise InputError(f"{where} has a quotation mark that is not closed.")
        cells = dict(zip(header, row, strict=False))
        if not (student := cells.get("id")) or "\n" in student:
            raise InputError(f"{where} has no id, or one of several lines.")
        if student.casefold() in map(str.casefold, students):
            raise InputError(f"{where} repeats the id {student}.")
        if is_formula(student):
            logger.warning(
                "%s: a spreadsheet may take the id %s as a formula. Ids are written "
                "unchanged, so import their column as text.",
                where,
                student,
            )
        given = {
            names[key]: cell for key, cell in cells.items() if key in names and cell
        }
        for name, cell in given.items():
            # Where semicolons part the cells, a comma marks the decimals.
            if separator == ";" and isinstance(usual[name], float):
                given[name] = cell.replace(",", ".")
        try:
            students[student] = check_values(source, given)
        except InputError as error:
            raise InputError(f"{where}: {error}") from None
    if not students:
        raise InputError(f"{path.name} lists no students.")
    return students


def _table(path: Path) -> tuple[str, list[str], list[_Row]]:
    """The separator, the header and the rows below it, of the one sheet with ids."""
    found: dict[str, tuple[str, list[str], list[_Row]]] = {}
    for sheet in open_sheets(path, read_bytes(path), Options()):
        for separator in ",;\t|":
            try:
                rows = [
                    (number, [cell.strip() for cell in row])
                    for number, row in enumerate(sheet.rows(separator), 1)
                    if "".join(row).strip()
                ]
            except csv.Error:
                continue
            for place, (_, row) in enumerate(rows):
                header = [re.sub(r"\s+", "_", cell.casefold()) for cell in row]
                if "id" in header:
                    found.setdefault(
                        sheet.label, (separator, header, rows[place + 1 :])
                    )
                    break
    if not found:
        raise InputError(f"{path.name} needs a column headed `id`.")
    if len(found) > 1:
        raise InputError(
            f"{path.name} has several lists: {', '.join(found)}. Keep one."
        )
    return found.popitem()[1]


def _announce(path: Path, header: list[str], names: dict[str, str]) -> None:
    """Say which columns count, since a list made for another use has many."""
    for column in filter(None, header):
        if header.count(column) > 1 and (column == "id" or column in names):
            raise InputError(f"{path.name} has two columns headed `{column}`.")
        if column in names:
            logger.info("The column `%s` sets that parameter.", column)
        elif close := get_close_matches(column, names, 1, 0.8):
            logger.warning("The column `%s` is ignored. Is it `%s`?", column, close[0])
