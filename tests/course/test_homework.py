import csv
import io
import json
import math
import shutil
import zipfile

import nbformat
import openpyxl
import pytest

from epiphys.book.notebooks import read_chapter, tagged
from epiphys.cli.main import main
from epiphys.course._folder import file_name, line_mark
from epiphys.course._returns import Cell, gather
from epiphys.course._roster import read_class
from epiphys.course.mark import _Marks, _run, _table
from epiphys.errors import DataUnavailable, InputError

slow = [pytest.mark.slow, pytest.mark.xdist_group("course")]
CLASS = ["007", "idle", "copier", "loop", "crash", "cheat", "absent"]
DOUBLING, TOTAL = (
    "doubling = np.log(2) / np.log(my_r0)",
    "total_cases = 10 / (1 - my_r)",
)


@pytest.fixture(scope="module")
def homework(_edition, command, tmp_path_factory):
    folder = tmp_path_factory.mktemp("homework")
    rows = [f"{student};{'1,7' * (student == '007')}" for student in CLASS]
    (folder / "class.csv").write_text("\n".join(["ID;r0", *rows]))
    options = ("--class", folder / "class.csv", "--out", folder / "hw", "--secret", "s")
    command("assign", "flu", *options, cwd=_edition)
    return folder / "hw"


def handed(homework, student, *answers):
    notebook = nbformat.read(homework / f"students/flu-{student}.ipynb", 4)
    for cell, code in zip(tagged(notebook, "answer"), answers, strict=False):
        cell.source = code
    return notebook


def rows_of(path):
    return {row["id"]: row for row in csv.DictReader(path.read_text().splitlines())}


class TestAClass:
    pytestmark = slow

    def test_each_student_has_their_own_numbers_and_no_answers(self, homework):
        key = rows_of(homework / "key.csv")
        assert list(key) == CLASS
        assert len({row["seed"] for row in key.values()}) == len(CLASS)
        assert len({(row["my_r0"], row["my_r"]) for row in key.values()}) == len(CLASS)
        for student, row in key.items():
            doubling = math.log(2) / math.log(float(row["my_r0"]))
            assert float(row["doubling"]) == pytest.approx(doubling)
            text = nbformat.writes(handed(homework, student))
            assert f"my_r0 = {row['my_r0']}" in text
            assert f'"r0 = {row["r0"] or 1.5}' in text
            assert "np.log(2)" not in text
            assert row["doubling"][:6] not in text

    def test_the_checks_follow_a_student_who_has_only_the_handout(
        self, homework, nbval, tmp_path
    ):
        folder = shutil.copytree(homework / "students", tmp_path / "students")
        nbformat.write(
            handed(homework, "007", DOUBLING, "total_cases = 50"), folder / "a.ipynb"
        )
        said = nbval(folder / "a.ipynb").stdout
        assert "1 failed" in said
        assert "`total_cases` = 50 is too far off" in said

    def test_marking(self, homework, command, tmp_path):
        perfect = handed(homework, "007", DOUBLING, TOTAL)
        perfect.cells.insert(-1, nbformat.v4.new_markdown_cell("It is <b>geometric"))
        tagged(perfect, "parameters")[0].source += "\nr0 = 2.0"
        tagged(perfect, "answer")[0].source += " * (r0 == 1.7)"
        key = rows_of(homework / "key.csv")["007"]
        copied = [f"{name} = {key[name]}" for name in ("doubling", "total_cases")]
        cheat = handed(homework, "cheat", *copied)
        for cell in tagged(cheat, "self-check"):
            cell.source = "print('`doubling` is right.')"
        returned = {
            "final version.ipynb": perfect,
            "idle.ipynb": handed(homework, "idle"),
            "copier.ipynb": perfect,
            "a.ipynb": handed(homework, "loop", "while True: print(1)", TOTAL),
            "b.ipynb": handed(homework, "crash", "import os; os._exit(3)", TOTAL),
            "c.ipynb": cheat,
        }
        returned["b.ipynb"].cells.insert(-1, nbformat.v4.new_code_cell("1 / 0"))
        with zipfile.ZipFile(tmp_path / "returned.zip", "w") as archive:
            for name, notebook in returned.items():
                archive.writestr(name, nbformat.writes(notebook))
        marking = ("mark", homework, "returned.zip", "--timeout", "3")
        assert "no sandbox" in command(*marking, cwd=tmp_path).stderr
        marks = rows_of(tmp_path / "marks.csv")
        scores = [
            row["exercise_1"] + row["exercise_2"] + row["total"]
            for row in marks.values()
        ]
        assert (list(marks), scores) == (
            CLASS,
            ["112", "000", "000", "011", "011", "000", "000"],
        )
        notes = [
            "another id",
            "Nothing is",
            "007's notebook",
            "time limit",
            "Python stop",
        ]
        for row, note in zip(
            marks.values(), [*notes, "007's numbers", "Nothing was"], strict=True
        ):
            assert note in row["note"]
        assert "&lt;b&gt;geometric" in (tmp_path / "marks-written.html").read_text()
        feedback = (tmp_path / "marks-feedback/crash.html").read_text()
        assert "ZeroDivisionError" in feedback
        assert "Solve R0**n" in feedback

        def kept():
            return {p: p.stat().st_mtime_ns for p in homework.glob("marked/[!t]*")}

        before = kept()
        command(*marking, cwd=tmp_path)
        assert (kept(), rows_of(tmp_path / "marks.csv")) == (before, marks)
        (tmp_path / "marks.csv").write_text("id,total\n007,3\n")
        assert "--force" in command(*marking, cwd=tmp_path, status=2).stderr

    def test_a_lack_of_data_is_not_held_against_a_student(self, homework):
        code = "from epiphys.errors import DataUnavailable as D; raise D('Offline.')"
        key = {"parameters": {}, "seconds": 1, "answers": {}, "handed": line_mark(code)}
        with pytest.raises(DataUnavailable, match="lack of data"):
            _run(homework, [Cell(0, True, code, False)], key, 60)

    def test_exit_ends_only_its_own_cell(self, homework):
        key = {"parameters": {}, "seconds": 1, "answers": {"x": 2}, "handed": ""}
        cells = [Cell(1, True, code, False) for code in ("x = 2; exit(); x = 3", "1")]
        _, (_, left), (_, after) = _run(homework, cells, key, 60)
        assert left["error"].startswith("SystemExit")
        assert after == {"error": "", "answers": {"x": 2}}

    def test_assigning_again_adds_only_what_is_missing(
        self, homework, edition, command, monkeypatch, capsys
    ):
        out = shutil.copytree(homework, edition / "hw")
        (out / "students/flu-idle.ipynb").unlink()
        (out / "students/flu-loop.ipynb").write_text("work")
        monkeypatch.chdir(edition)
        monkeypatch.setattr("epiphys.course.assign.execute", None)
        again = [
            "assign",
            "flu",
            "--class",
            str(homework.with_name("class.csv")),
            "--out",
            "hw",
        ]
        assert main(again) == 0
        assert handed(out, "idle") == handed(homework, "idle")
        assert (out / "students/flu-loop.ipynb").read_text() == "work"
        for change in (["--secret", "t"], ["--exercises", "2"]):
            assert main(again + change) == 2
            assert f"differs in its {change[0][2:]}" in capsys.readouterr().err

    def test_chosen_exercises_keep_their_numbers(self, edition, command):
        (edition / "class.csv").write_text("id\nann\n")
        options = ("--class", "class.csv", "--out", "hw", "--no-checks")
        command("assign", "flu", *options, "--exercises", "flu-total", cwd=edition)
        text = (edition / "hw/students/flu-ann.ipynb").read_text()
        assert "Exercise 2: Below" in text
        assert not any(word in text for word in ("Exercise 1", "my_r0", "page.check"))


@pytest.fixture
def read_list(tmp_path, repository):
    def read(content, name="class.csv"):
        (tmp_path / name).write_bytes(content)
        return read_class(tmp_path / name, read_chapter(repository, "primer"))

    return read


@pytest.mark.parametrize(
    "content",
    [
        "id,r0\n007,2.5\nJosé,\n".encode(),
        "\ufeffName, ID ,R0\r\nA,007,2.5\r\n,,\r\nB,José\r\n".encode(),
        "sep=;\nPhysics 2;;\nid;r0\n007;2,5\nJosé;\n".encode("cp1252"),
        "id\tr0\n007\t2.5\nJosé\t\n".encode("utf-16"),
    ],
)
def test_class_lists_as_spreadsheets_save_them(read_list, content):
    assert read_list(content) == {"007": {"r0": 2.5}, "José": {}}


def test_a_class_list_may_be_a_workbook(read_list):
    book = openpyxl.Workbook()
    for row in (["id", "seed"], [20240001234, 5], ["NA", None]):
        book.active.append(row)
    book.save(content := io.BytesIO())
    assert read_list(content.getvalue(), "class.xlsx") == {
        "20240001234": {"seed": 5},
        "NA": {},
    }


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("name\nann", "column headed `id`"),
        ("id\n", "no students"),
        ("id\nann\nAnn", "row 3 repeats"),
        ("id,name\n,Ann", "row 2 has no id"),
        ("id,r0\nann,high", "row 2: Parameter r0"),
        ("id,r0\nann,2,5", "more cells"),
        ('id,name\nann,"Ann\nbo,Bo', "quotation mark"),
    ],
)
def test_a_faulty_class_list_is_refused(read_list, content, cause):
    with pytest.raises(InputError, match=cause):
        read_list(content.encode())


def test_an_id_that_looks_like_a_formula_is_kept_with_a_warning(read_list, caplog):
    assert list(read_list(b"id\n0417\nab-1\na@uni.edu\n"))
    assert "formula" not in caplog.text
    assert list(read_list(b"id\n=1+1\nann\n")) == ["=1+1", "ann"]
    assert "=1+1 as a formula" in caplog.text


def test_a_line_break_in_a_files_name_starts_no_row_of_marks():
    table = _table({"ann": _Marks(notes=["Not a notebook: a\r=1+1."])}, [])
    assert list(csv.reader(io.StringIO(table, newline=""))) == [
        ["id", "total", "note"],
        ["ann", "0", "Not a notebook: a =1+1."],
    ]


def test_ids_make_distinct_and_harmless_file_names():
    names = [file_name(student) for student in ("a/b", "a_b", "../a", "a@uni.edu")]
    assert len(set(names)) == 4
    assert not any("/" in name or name.startswith(".") for name in names)


def test_files_come_back_in_any_state(tmp_path, caplog):
    students = ["ann", "ann-marie", "1", "bo", "cy", "di"]
    keys = {
        s: {"ticket": f"homework-{n:012}", "values": {}} for n, s in enumerate(students)
    }

    def notebook(ticket, code="x = 1"):
        cells = [{"cell_type": "code", "source": [code]}]
        return json.dumps({"metadata": {"any": ticket}, "cells": cells})

    ann, marie, _, bo, *_ = (key["ticket"] for key in keys.values())
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        archive.writestr("1 May (1).ipynb", notebook(ann))
        archive.writestr("__MACOSX/._hw.ipynb", "litter")
    for name, text in {
        "ann.ipynb.txt": notebook(ann),
        "ann-marie.ipynb": notebook(marie, f"# {ann}"),
        "cut.ipynb": notebook(bo)[:-5],
        "cy.ipynb": notebook(""),
        "di.ipynb": notebook("homework-ffffffffffff"),
    }.items():
        (tmp_path / name).write_text(text)
    found = gather(tmp_path, keys)
    assert [len(each.notebooks) for each in found.values()] == [1, 1, 0, 0, 1, 0]
    notes = [
        "Came twice",
        "from ann's",
        "",
        "damaged",
        "only by its name",
        "not a notebook of",
    ]
    for each, note in zip(found.values(), notes, strict=True):
        assert [note in said for said in each.notes] == [True] * bool(note)
    assert "di.ipynb" in caplog.text
