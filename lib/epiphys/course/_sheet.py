"""Tables that a teacher will open in a spreadsheet."""

import csv
import io
from collections.abc import Iterable
from typing import Any


def is_formula(text: str) -> bool:
    """Whether a spreadsheet may run this cell."""
    return text.lstrip().startswith(("=", "+", "-", "@"))


def as_csv(rows: Iterable[Iterable[Any]]) -> bytes:
    """The rows, each ended by a line feed."""
    lines = []
    for row in rows:
        # Told to end rows in "\n", csv may leave a lone carriage return unquoted.
        csv.writer(line := io.StringIO()).writerow(row)
        lines.append(line.getvalue().removesuffix("\r\n") + "\n")
    return "".join(lines).encode(errors="replace")
