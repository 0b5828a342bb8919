"""Running a student's cells in a child process, which reports only their answers.

This file is also the child's script. The child knows nothing of the key.
"""

import json
import os
import subprocess
import sys
import threading
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

_MOST_NUMBERS = 10_000
_MOST_MEMORY = 4e9


def sit(
    cells: Sequence[tuple[str, float]],
    variables: Sequence[str],
    folder: Path,
    environment: Mapping[str, str],
) -> tuple[list[dict[str, Any]], str]:
    """Run `cells`, each with its limit in seconds, and carry on after errors.

    Returns each finished cell's error and the values of `variables` after it, and why
    the next cell was not finished, if it was not. Writes two files beside `folder`.
    """
    import psutil

    request, log = folder.with_name("cells.json"), folder.with_name("answers.jsonl")
    request.write_text(json.dumps([[code for code, _ in cells], variables]), "utf-8")
    log.touch()
    child = psutil.Popen(
        [sys.executable, "-P", __file__, request, log],
        cwd=folder,
        env=environment,
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    finished, since, cause = 0, time.monotonic(), ""
    with child, suppress(psutil.Error):
        while not cause and child.poll() is None:
            time.sleep(0.1)
            if (count := log.read_bytes().count(b"\n")) > finished:
                finished, since = count, time.monotonic()
            limit = cells[min(finished, len(cells) - 1)][1]
            if time.monotonic() - since > limit:
                cause = f"passed the time limit of {limit:g} s"
            elif child.memory_info().rss > _MOST_MEMORY:
                cause = f"took over {_MOST_MEMORY / 1e9:g} GB of memory"
        for process in [*child.children(recursive=True), child]:
            with suppress(psutil.Error):
                process.kill()
    reports = []
    with suppress(OSError, ValueError):
        for line in log.read_bytes().splitlines()[: len(cells)]:
            reports.append(json.loads(line))
    return reports, (cause or "made Python stop") * (len(reports) < len(cells))


def _as_numbers(value: Any) -> Any:
    import numpy as np

    try:
        numbers = np.asarray(value, dtype=float)
    except Exception:  # A student's object may raise anything.
        return "not a number"
    return numbers.tolist() if numbers.size <= _MOST_NUMBERS else "too long"


def _end_with_parent(pipe: int) -> None:
    os.read(pipe, 1)
    os._exit(1)


def _main(request: Path, log: Path) -> None:
    from IPython.core.interactiveshell import InteractiveShell

    class Shell(InteractiveShell):
        def enable_gui(self, gui: object = None) -> None:
            """So that ``%matplotlib inline`` does not cost the rest of its cell."""

        def ask_exit(self) -> None:
            """So that ``exit()`` ends only its own cell."""
            raise SystemExit(0)

    cells, variables = json.loads(request.read_bytes())
    threading.Thread(target=_end_with_parent, args=[os.dup(0)], daemon=True).start()
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    sys.path.insert(0, "")
    shell = Shell.instance()
    for code in cells:
        result = shell.run_cell(code)
        error = result.error_before_exec or result.error_in_exec
        values = {name: shell.user_ns.get(name, ...) for name in variables}
        report = {
            "error": f"{type(error).__name__}: {error}"[:300] if error else "",
            "answers": {k: _as_numbers(v) for k, v in values.items() if v is not ...},
        }
        with log.open("a", encoding="utf-8") as file:
            file.write(json.dumps(report) + "\n")
    os._exit(0)


if __name__ == "__main__":
    _main(Path(sys.argv[1]), Path(sys.argv[2]))
