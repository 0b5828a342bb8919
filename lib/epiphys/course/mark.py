"""Marking homework: each notebook is run afresh, and its answers are judged here."""

import json
import logging
import shutil
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor, as_completed
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import jinja2
from tqdm import tqdm

from epiphys._scratch import scratch_folder
from epiphys.book.execute import environment_for
from epiphys.book.exercises import Exercise
from epiphys.book.fingerprint import digest, library_digest
from epiphys.book.standalone import wrap
from epiphys.chapter import mistake
from epiphys.course import _folder
from epiphys.course._returns import Cell, Returns, gather, own_lines
from epiphys.course._sheet import as_csv
from epiphys.course._sitting import sit
from epiphys.errors import DataUnavailable, InputError
from epiphys.files import check_outputs, write_atomically

logger = logging.getLogger(__name__)
_PAGES = jinja2.Environment(
    loader=jinja2.PackageLoader("epiphys.course"), autoescape=True
)
_Key = dict[str, Any]


@dataclass
class _Marks:
    """How one notebook did. The first three are by exercise, and 0 is the chapter."""

    scores: dict[int, float] = field(default_factory=dict)
    comments: dict[int, list[str]] = field(default_factory=dict)
    written: dict[int, list[str]] = field(default_factory=dict)
    wrong: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    @property
    def total(self) -> float:
        return sum(self.scores.values())


def mark(
    folder: Path,
    returned: Path,
    out: Path,
    executor: Executor,
    limit: float,
    force: bool,
) -> list[Path]:
    """Write the marks, the feedback and the written answers, and return their paths."""
    if not (plan := _folder.load(folder / _folder.PLAN)):
        raise InputError(f"{folder} is not a folder that `epiphys assign` made.")
    exercises = [Exercise(**each) for each in plan["exercises"]]
    loaded = {s: _folder.load(_folder.key_path(folder, s)) for s in plan["students"]}
    keys = {student: key for student, key in loaded.items() if key}
    feedback = out.with_name(f"{out.stem}-feedback")
    written = out.with_name(f"{out.stem}-written.html")
    pages = {s: feedback / f"{_folder.file_name(s)}.html" for s in loaded}
    inputs = [
        returned,
        *(folder / n for n in (_folder.PLAN, "key", "key.csv", "students")),
    ]
    check_outputs([out, written, *pages.values(), folder / "marked/any"], inputs)
    if not force and out.is_file() and not _receipt(folder, out.read_bytes()).exists():
        raise InputError(
            f"{out} is not as `epiphys mark` left it; --force replaces it."
        )
    returns = gather(returned, keys)
    if not any(each.notebooks or each.notes for each in returns.values()):
        raise InputError(f"{returned} holds no notebook of this homework.")
    logger.warning("This runs the students' code with your rights. It is no sandbox.")
    pending = {
        executor.submit(_run, folder, cells, keys[student], limit): (student, name)
        for student, each in returns.items()
        for name, cells in each.notebooks.items()
    }
    for future in tqdm(as_completed(pending), "marking", len(pending), unit="notebook"):
        future.result()
    runs = {place: future.result() for future, place in pending.items()}
    marks = {}
    for student in loaded:
        each = returns.get(student) or Returns(notes=["Was never given a notebook."])
        versions = {
            name: _judge(cells, runs[student, name], keys[student], exercises)
            for name, cells in each.notebooks.items()
        }
        marks[student] = _best(versions, each.notes)
        marks[student].notes += _whose_numbers(marks[student], keys, exercises)
    for student, path in pages.items():
        _write_page(path, "feedback", plan, student=student, marks=marks[student])
    _write_page(written, "written", plan, marks=marks)
    table = _table(marks, exercises).encode()
    _folder.save(_receipt(folder, table), {})
    write_atomically(out, table)
    return [out, feedback, written]


def _receipt(folder: Path, table: bytes) -> Path:
    """Its presence shows that a table of marks holds nothing that the teacher added."""
    return folder / "marked" / f"table-{digest([table])[:20]}.json"


def _run(folder: Path, cells: Sequence[Cell], key: _Key, limit: float) -> list[Any]:
    """For each cell of code that was tried, its exercise and its report.

    A cell that has to be stopped takes Python with it, so the others run again.
    """
    settings = "\n".join(f"{k} = {v!r}" for k, v in key["parameters"].items())
    # The chapter's own cells are not the student's to make faster.
    patience = max(limit, 120 + 5 * key["seconds"])
    steps = [(0, settings, patience)]
    for cell in (cell for cell in cells if cell.is_code):
        steps.append(
            (cell.exercise, cell.text, limit if own_lines(cell, key) else patience)
        )
        steps += [(cell.exercise, settings, patience)] * cell.sets_parameters
    variables = list(key["answers"])
    stamp = digest([json.dumps([steps, variables]), library_digest()])
    receipt = folder / "marked" / f"{stamp[:20]}.json"
    if kept := _folder.load(receipt):
        return kept["cells"]
    stopped: list[Any] = []
    for _ in range(len(variables) + 2):
        with scratch_folder() as scratch:
            shutil.copytree(folder / _folder.FILES, root := scratch / "work")
            environment = environment_for(root, threads=1, stills=True)
            environment |= {"MPLBACKEND": "Agg", "IPYTHONDIR": str(scratch / "ipython")}
            reports, cause = sit(
                [step[1:] for step in steps], variables, root, environment
            )
        if not cause:
            break
        stopped.append([steps.pop(len(reports))[0], {"stopped": cause}])
    tried: list[Any] = [
        [step[0], report] for step, report in zip(steps, reports, strict=False)
    ]
    handed = {cell.text for cell in cells if not own_lines(cell, key)}
    for (_, code, _), report in zip(steps, reports, strict=False):
        kind, _, cause = report["error"].partition(": ")
        if kind == DataUnavailable.__name__ and code in handed:
            raise DataUnavailable(f"Nothing is marked, for lack of data. {cause}")
    # Trouble in the chapter itself may be this machine's, and pass.
    if not any(n == 0 and (r.get("stopped") or r["error"]) for n, r in tried + stopped):
        _folder.save(receipt, {"cells": tried + stopped})
    return tried + stopped


def _judge(
    cells: Sequence[Cell], run: Sequence[Any], key: _Key, exercises: Sequence[Exercise]
) -> _Marks:
    marks = _Marks()
    numbers = [exercise.number for exercise in exercises]
    for cell in cells:
        if not cell.is_code and (own := own_lines(cell, key)):
            # The chapter has such lines as "$$" too.
            lines = [n for n in cell.text.splitlines() if n in own or 0 < len(n) < 4]
            number = cell.exercise if cell.exercise in numbers else 0
            marks.written.setdefault(number, []).extend(lines)
    for number, report in run:
        error = report.get("error", "")
        trouble = report.get("stopped") or (error and f"raised {error}")
        if trouble and not error.startswith("NotYet"):
            number = number if number in numbers else 0
            marks.comments.setdefault(number, []).append(f"A cell {trouble}")
            if len(marks.comments[number]) == 1:
                where = f"exercise {number}" if number else "the chapter"
                marks.notes.append(f"In {where}, a cell {trouble.splitlines()[0]}.")
    finished = [(number, r["answers"]) for number, r in run if "answers" in r]
    for exercise in (exercise for exercise in exercises if exercise.answers):
        # A later exercise may reuse the name, or the student may answer further down.
        within_it = [
            answers for number, answers in finished if number == exercise.number
        ]
        states = within_it[-1:] + [answers for _, answers in finished[-1:]]
        said, right = marks.comments.setdefault(exercise.number, []), 0
        for name, within in exercise.answers.items():
            tries = [state[name] for state in states if name in state]
            faults = [mistake(each, key["answers"][name], within) for each in tries]
            if "" in faults:
                right += 1
                said.append(f"{name} is right.")
            elif faults:
                marks.wrong[name] = tries[-1]
                said.append(f"{name} {faults[-1]}")
            else:
                said.append(f"{name} was given no value.")
        marks.scores[exercise.number] = right / len(exercise.answers)
    if not (marks.total or marks.wrong or marks.written or marks.notes):
        marks.notes.append("Nothing is answered.")
    return marks


def _best(versions: Mapping[str, _Marks], notes: list[str]) -> _Marks:
    """Files' dates do not survive a download, so the best version counts."""
    if not versions:
        return _Marks(notes=notes or ["Nothing was returned."])
    name = max(
        versions, key=lambda n: (versions[n].total, len(str(versions[n].written)))
    )
    if len(versions) > 1:
        totals = ", ".join(
            f"{each} {marks.total:g}" for each, marks in versions.items()
        )
        notes = [*notes, f"Came in {len(versions)} versions ({totals}); {name} counts."]
    versions[name].notes[:0] = notes
    return versions[name]


def _whose_numbers(
    marks: _Marks, keys: Mapping[str, _Key], exercises: Sequence[Exercise]
) -> list[str]:
    """One wrong answer may fit a classmate's key by chance; two seldom do."""
    within = {name: w for exercise in exercises for name, w in exercise.answers.items()}
    notes = []
    for other, key in keys.items():
        fitting = [
            name
            for name, answer in marks.wrong.items()
            if not mistake(answer, key["answers"][name], min(within[name], 0.005))
        ]
        if len(fitting) > 1:
            notes.append(f"Answers that fit {other}'s numbers: {', '.join(fitting)}.")
    return notes


def _table(marks: Mapping[str, _Marks], exercises: Sequence[Exercise]) -> str:
    rows = [["id", *(f"exercise_{e.number}" for e in exercises), "total", "note"]]
    for student, each in marks.items():
        scores = (
            f"{each.scores.get(e.number, 0):.3g}" if e.answers else ""
            for e in exercises
        )
        note = " ".join(" ".join(each.notes).splitlines())
        rows.append([student, *scores, f"{each.total:.4g}", note])
    return as_csv(rows).decode()


def _write_page(path: Path, kind: str, plan: Mapping[str, Any], **values: Any) -> None:
    body = _PAGES.get_template(f"{kind}.html").render(**plan, **values)
    page = wrap(f"{plan['chapter']}: homework", body)
    write_atomically(path, page.encode(errors="replace"))
