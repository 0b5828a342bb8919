"""Setting homework: a run of the solutions for each student, and their notebook."""

import hmac
import logging
import re
import secrets
import time
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor, as_completed
from dataclasses import asdict
from pathlib import Path
from typing import Any

import nbformat
import numpy as np
from nbformat import NotebookNode
from tqdm import tqdm

from epiphys._scratch import scratch_folder
from epiphys.book.execute import execute
from epiphys.book.executed import current_run
from epiphys.book.exercises import Exercise, read_exercises
from epiphys.book.fingerprint import code_digest
from epiphys.book.notebooks import record_of, write_notebook
from epiphys.book.parameters import defaults
from epiphys.book.preflight import check_runs
from epiphys.book.stored import read_stored
from epiphys.book.sweep.job import Job, pack
from epiphys.course import _folder
from epiphys.course._paper import homework_notebook
from epiphys.course._roster import read_class
from epiphys.course._sheet import as_csv
from epiphys.errors import InputError, RunFailed, unknown
from epiphys.files import check_outputs, write_atomically
from epiphys.paths import shipped_root

logger = logging.getLogger(__name__)


def assign(
    root: Path,
    chapter: str,
    source: NotebookNode,
    class_list: Path,
    out: Path,
    executor: Executor,
    *,
    exercises: str | None,
    fixed: Mapping[str, Any],
    secret: str | None,
    checks: bool,
) -> None:
    """Write the notebook and the key of each student who lacks them in `out`."""
    chosen = _chosen(read_exercises(source), exercises, chapter)
    default_run = record_of(current_run(root, chapter) or read_stored(root, chapter))
    rows = read_class(class_list, source)
    plan = {
        "chapter": chapter,
        "code": code_digest(source),
        "exercises": [asdict(exercise) for exercise in chosen],
        "parameters": dict(fixed),
        "checks": checks,
    }
    plan["secret"] = secret = _agreed_secret(out, plan, secret)
    runs = [
        _seed(source, secret, student) | dict(fixed) | row
        for student, row in rows.items()
    ]
    check_runs(root, chapter, source, runs)
    jobs = dict(zip(rows, pack(root, chapter, source, runs), strict=True))
    keys = {student: _kept_key(out, student, job) for student, job in jobs.items()}
    paths = {s: out / f"students/{chapter}-{_folder.file_name(s)}.ipynb" for s in rows}
    files = _files_to_keep(out, list(jobs.values()))
    check_outputs(
        [out / "key.csv", *(paths[s] for s in rows if not keys[s])], [class_list]
    )
    _folder.save(out / _folder.PLAN, plan | {"students": list(rows)})
    for path, content in files.items():
        if not path.exists():
            write_atomically(path, content)

    def hand_out(student: str, key: dict[str, Any]) -> None:
        about = f"{chapter} {[exercise.number for exercise in chosen]} {student}"
        key["ticket"] = f"homework-{_keyed(secret, about)[:12]}"
        notebook = homework_notebook(source, default_run, student, key, chosen, checks)
        lines = (line for cell in notebook.cells for line in cell.source.splitlines())
        key["handed"] = " ".join(sorted(set(map(_folder.line_mark, lines))))
        write_notebook(paths[student], notebook)
        _folder.save(_folder.key_path(out, student), key)
        keys[student] = key

    for student, key in keys.items():
        if key and not paths[student].exists():
            hand_out(student, key)
    pending = {executor.submit(_solve, jobs[s], chosen): s for s in rows if not keys[s]}
    failures = []
    done = len(rows) - len(pending)
    with tqdm(desc=chapter, total=len(rows), initial=done, unit="student") as bar:
        for future in as_completed(pending):
            try:
                key = future.result()
            except (InputError, RunFailed) as error:
                failures.append(f"{pending[future]}: {error}")
            else:
                hand_out(pending[future], key)
            bar.update()
    _write_key_table(out, {student: key for student, key in keys.items() if key})
    if failures:
        heading = f"{len(failures)} of {len(rows)} students have no notebook:"
        advice = "Mend the cause and repeat the command; the others are kept."
        raise RunFailed("\n  ".join([heading, *sorted(failures)]) + f"\n{advice}")


def _chosen(found: list[Exercise], wanted: str | None, chapter: str) -> list[Exercise]:
    if not found:
        raise InputError(f"{chapter} has no exercises.")
    if wanted is None:
        return found
    names = {str(each.number): each.number for each in found}
    names |= {each.label: each.number for each in found if each.label}
    numbers: set[int] = set()
    for item in map(str.strip, wanted.split(",")):
        ends = item.split("-") if re.fullmatch(r"\d+-\d+", item) else [item]
        for end in ends:
            if end not in names:
                raise unknown("exercise", end, names)
        low, high = min(map(names.__getitem__, ends)), max(map(names.__getitem__, ends))
        numbers.update(range(low, high + 1))
    return [each for each in found if each.number in numbers]


def _agreed_secret(out: Path, plan: dict[str, Any], secret: str | None) -> str:
    """The secret of `out`, which must be new or hold this very homework."""
    if not (kept := _folder.load(out / _folder.PLAN)):
        if out.is_dir() and any(path.suffix != ".partial" for path in out.iterdir()):
            raise InputError(f"{out} holds other files; choose a new or empty --out.")
        return secret or secrets.token_hex(16)
    for name, value in (plan | {"secret": secret or kept["secret"]}).items():
        if kept[name] != value:
            raise InputError(
                f"{out} holds homework that differs in its {name}; "
                "repeat the command that made it, or choose another --out."
            )
    return kept["secret"]


def _keyed(secret: str, text: str) -> str:
    return hmac.new(secret.encode(), text.encode(), "sha256").hexdigest()


def _seed(source: NotebookNode, secret: str, student: str) -> dict[str, Any]:
    """Nine digits, by which a copied cell can also be known."""
    seed = 10**8 + int(_keyed(secret, student), 16) % (9 * 10**8)
    return {"seed": seed} if "seed" in defaults(source) else {}


def _kept_key(out: Path, student: str, job: Job) -> dict[str, Any] | None:
    path = _folder.key_path(out, student)
    key = _folder.load(path)
    if key and key["values"] != job.values:
        raise InputError(
            f"{student} already has a notebook, with other parameters. If it has not "
            f"been handed out, delete {path} and repeat the command."
        )
    return key


def _files_to_keep(out: Path, jobs: Sequence[Job]) -> dict[Path, bytes]:
    """All that marking will need; and for students, what their own epiphys lacks."""
    needed: dict[str, bytes] = {}
    for job in jobs:
        for place, content in job.files.items():
            kept = out / _folder.FILES / place
            earlier = kept.read_bytes() if kept.is_file() else content
            is_own_data = not place.startswith(("book/", "data/"))
            if is_own_data and not needed.get(place, content) == earlier == content:
                raise InputError(f"Two different files are called {kept.name}.")
            needed[place] = content
    files = {out / _folder.FILES / place: each for place, each in needed.items()}
    handed = {
        place: each for place, each in needed.items() if not place.endswith(".bib")
    }
    ledgers = {
        place: shipped_root() / place for place in handed if place[:5] == "data/"
    }
    if all(
        path.is_file() and path.read_bytes() == handed[p] for p, path in ledgers.items()
    ):
        handed = {place: each for place, each in handed.items() if place not in ledgers}
    else:
        handed["_toc.yml"] = b"# Tells epiphys to use the folder data/ beside this.\n"
    students = out / "students"
    return files | {students / p.removeprefix("book/"): c for p, c in handed.items()}


def _solve(job: Job, chosen: Sequence[Exercise]) -> dict[str, Any]:
    """Run the chapter, solutions and all, with one student's parameters."""
    source = nbformat.reads(job.source, as_version=4)
    started = time.monotonic()
    with scratch_folder() as root:
        for place, content in job.files.items():
            write_atomically(root / place, content)
        run = execute(
            source, job.values, root=root, folder=root, threads=1, stills=True
        )
    if run.error:
        raise run.error
    record = record_of(run.notebook)
    for change in record["changed"].values():
        if "missing" in change:
            raise InputError(change["missing"])
    answers = {}
    for exercise in chosen:
        for name in exercise.answers:
            answers[name] = record["answers"].get(name)
            if not np.isfinite(np.array(answers[name], dtype=float)).all():
                raise InputError(
                    f"With these parameters, exercise {exercise.number} has no answer."
                )
    return {
        "values": job.values,
        "parameters": defaults(source) | job.values,
        "changed": record["changed"],
        "given": record["given"],
        "answers": answers,
        "seconds": round(time.monotonic() - started),
    }


def _write_key_table(out: Path, keys: Mapping[str, dict[str, Any]]) -> None:
    rows = [
        {"id": student} | key["values"] | key["given"] | key["answers"]
        for student, key in keys.items()
    ]
    columns = {"id": None} | {name: None for row in rows for name in row}
    table = as_csv([columns, *(map(row.get, columns) for row in rows)])
    write_atomically(out / "key.csv", table)
    answers = [key["answers"] for key in keys.values()]
    if len(answers) > 1 and answers[0] and answers.count(answers[0]) == len(answers):
        logger.warning("These exercises have the same answers for every student.")
