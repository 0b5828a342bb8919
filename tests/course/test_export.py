import csv
import io
from xml.etree import ElementTree

import altair as alt
import pandas as pd
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output
from PIL import Image
from pptx import Presentation

from epiphys.book.drawing import side_by_side, svg_size
from epiphys.book.plotted import settings
from epiphys.chapter import Page
from epiphys.charts.common import slider
from epiphys.charts.theme import to_spec
from epiphys.course._contents import contents
from epiphys.course._slides import _without_tex
from epiphys.course.export import _csv

slow = [pytest.mark.slow, pytest.mark.xdist_group("course")]
DARKEST = """c => Math.min(...c.getContext("2d").getImageData(0, 0, c.width, c.height)
  .data.filter((v, i, all) => i % 4 == 2 && all[i + 1] == 255 && v == all[i - 2]))"""


def texts(slide):
    return [shape.text for shape in slide.shapes if shape.has_text_frame]


@pytest.fixture(scope="module")
def changed(_edition, command, tmp_path_factory):
    out = tmp_path_factory.mktemp("changed")
    command("run", "flu", "-p", "r0", "1.23456789", "--out", out, cwd=_edition)
    return out


class TestExports:
    pytestmark = slow

    def test_a_chapter(self, edition, command):
        command("export", "flu", "--out", "talk", cwd=edition)
        out = edition / "talk"
        assert Image.open(out / "flu-the-test-1.png").width >= 1920
        assert (out / "flu-the-test-1.pdf").read_bytes().startswith(b"%PDF")
        assert "Mean new cases" in (out / "flu-the-test-1.svg").read_text(
            encoding="utf-8"
        )
        assert "reproduced" in (out / "flu-the-claims-table-1.csv").read_text(
            encoding="utf-8"
        )
        question, figure, verdict, credits = Presentation(out / "slides.pptx").slides
        assert "factor of R₀" in texts(question)[1]
        assert texts(figure) == ["The mean outbreak"]
        assert figure.notes_slide.notes_text_frame.text.endswith("They agree.")
        assert "the formula gives 256" in texts(verdict)[1]
        assert "CC BY" in texts(credits)[1]
        (out / "slides.pptx").write_text("my edits")
        said = command("export", "flu", "--out", "talk", cwd=edition, status=2).stderr
        assert "--force" in said
        said = command(
            "export", "book/flu.ipynb", "--out", "b", cwd=edition, status=2
        ).stderr
        assert "only pictures" in said

    def test_a_changed_run(self, changed, command):
        command("export", "flu.ipynb", "--out", ".", cwd=changed)
        plotted = pd.read_csv(changed / "flu-the-test-1.csv")
        line = plotted[plotted.figure_layer == "1: line (formula)"]["Mean new cases"]
        assert line.iloc[-1] == pytest.approx(10 * 1.23456789**8, rel=1e-14)
        verdict = Presentation(changed / "slides.pptx").slides[2]
        assert texts(verdict)[0] == "This run passes no verdict"

    def test_its_page_compares_saves_and_prints(self, changed, visit):
        page = visit(changed / "flu.html", width=390, scheme="dark")
        this, default = page.locator("tr:has-text('mean') td").all_inner_texts()[1:3]
        assert (float(this), float(default)) == pytest.approx((54, 256), rel=0.05)
        saved = {}
        for label in ("PNG", "SVG", "Data (CSV)"):
            page.locator(".epi-save").evaluate("menu => menu.open = true")
            with page.expect_download() as download:
                page.get_by_role("button", name=label).click()
            saved[label] = download.value.path().read_bytes()
        assert Image.open(io.BytesIO(saved["PNG"])).getpixel((0, 0))[:3] == (
            255,
            255,
            255,
        )
        assert b"#222222" in saved["SVG"]
        rows = pd.read_csv(io.BytesIO(saved["Data (CSV)"]))
        assert list(rows.Generation) == 2 * list(range(9))
        assert page.locator("canvas").evaluate(DARKEST) > 100
        # Only what is drawn before the first timer reaches the paper.
        printed = f"""async () => {{
          dispatchEvent(new Event("beforeprint"));
          for (let i = 0; i < 1000; i++) await null;
          return ({DARKEST})(document.querySelector("canvas"));
        }}"""
        assert page.evaluate(printed) < 50


def test_a_table_keeps_every_digit_and_its_text_stays_text(monkeypatch):
    shown = []

    def display(data, metadata):
        shown.append(new_output("display_data", data, metadata=metadata))

    monkeypatch.setattr("epiphys.chapter.page.publish_display_data", display)
    Page().table(
        pd.DataFrame({"x": [-1 / 3, None]}, pd.Index(["=a", "b"], name="place"))
    )
    cells = [new_markdown_cell("## Rods, or discs?"), new_code_cell(outputs=shown)]
    (name, rows), *_ = contents("mine", new_notebook(cells=cells))[1].items()
    assert name == "mine-rods-or-discs-table-1"
    written = list(csv.reader(_csv(rows).decode().splitlines()))
    assert written == [["place", "x"], ["'=a", repr(-1 / 3)], ["b", ""]]


def test_a_carriage_return_in_a_cell_starts_no_row():
    assert _csv([["a\r=1+1", 2], ["b", None]]) == b'"a\r=1+1",2\nb,\n'


def test_a_figure_says_how_its_controls_were_set():
    chart = alt.Chart(pd.DataFrame({"x": [1]})).mark_point()
    labelled = alt.binding_select(options=[0, 1], labels=["a", "<b>"], name="Place ")
    chart = chart.add_params(
        slider("r", "Rate", 0, 1, 0.1, 1 / 3), alt.param("p", value=1, bind=labelled)
    )
    panel = '<svg viewBox="0 0 300 200"/>'
    svg = side_by_side([panel], 1, settings([to_spec(chart)]))
    assert "".join(ElementTree.fromstring(svg).itertext()) == "Rate: 0.3333; Place: <b>"
    assert svg_size(svg)[1] > 200


def test_short_formulas_become_letters():
    written = r"$\lambda_c \approx 10^{-3}$, \(R_0\) and $\Delta t^{1/3}$ for \$5"
    assert _without_tex(written) == r"λ_c ≈ 10⁻³, R₀ and Δ t^(1/3) for \$5"
