"""A figure's table holds what it draws, from `epiphys export` and from its menu."""

import csv
import io
import math

import altair as alt
import numpy as np
import pandas as pd
import pytest

from epiphys.book.plotted import plotted_tables
from epiphys.book.present import figure_html
from epiphys.book.standalone import wrap
from epiphys.chapter.page import CHART_TYPE
from epiphys.charts.common import packed, selector, slider
from epiphys.charts.plot import Series, plot
from epiphys.charts.theme import rounded, to_spec

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("plotted")]
COUNTS = pd.DataFrame(
    {
        "date": pd.to_datetime(["2020-03-01", "2020-03-01", "2020-03-02"]),
        "place": ["=Oslo", "Bø, i Telemark", "=Oslo"],
        "n": [1 / 3, 2 / 3, 500.0],
    }
)
BASE = alt.Chart(packed(COUNTS))
DAY, CASES = alt.X("date:T", title="Day"), alt.Y("n:Q", title="Cases")
GRID = alt.Chart(pd.DataFrame({"x": [1, 2], "y": [0, 0]}))
OSLO, BO, FIRST, SECOND = "=Oslo", "Bø, i Telemark", "2020-03-01", "2020-03-02"
EVERY = [
    ["Day", "Cases", "place"],
    [FIRST, 1 / 3, OSLO],
    [FIRST, 2 / 3, BO],
    [SECOND, 500, OSLO],
]
CASES_BY_NAME = {
    "a formula": (
        GRID.transform_calculate(y="exp(rate * datum.x)")
        .add_params(slider("rate", "Rate", 0, 1, 0.1, 0.5))
        .mark_line()
        .encode(alt.X("x:Q", title="t"), alt.Y("y:Q", title="Size")),
        [["t", "Size", "Rate (set)"], [1, math.exp(0.5), 0.5], [2, math.e, 0.5]],
    ),
    "a choice, on a clamped axis, with a line and its points": (
        BASE.add_params(selector("where", "Place", [OSLO, BO]))
        .transform_filter("datum.place == where")
        .mark_line(point=True)
        .encode(DAY, CASES.scale(domain=[0, 10], clamp=True)),
        [["Day", "Cases", "Place (set)"], [FIRST, 1 / 3, OSLO], [SECOND, 500, OSLO]],
    ),
    "a stack": (BASE.mark_bar().encode(DAY, CASES, color="place:N"), EVERY),
    "facets": (
        BASE.mark_point().encode(DAY, CASES).properties(width=90).facet("place:N"),
        EVERY,
    ),
    "a sum": (
        BASE.mark_bar().encode(y="place:N", x=alt.X("sum(n):Q", title="All")),
        [["All", "place"], [500 + 1 / 3, OSLO], [2 / 3, BO]],
    ),
    "a band, whose ends are named as a stack's are": (
        GRID.transform_calculate(r_start="datum.y", r_end="datum.x / 7")
        .mark_area()
        .encode(x="x:Q", y=alt.Y("r_start:Q", title="R"), y2="r_end:Q"),
        [["x", "R (from)", "R (to)"], [1, 0, 1 / 7], [2, 0, 2 / 7]],
    ),
    "named layers, with a gap": (
        plot(
            "Day",
            "Ill",
            Series("model", [0, 1], [math.pi, np.nan], "red"),
            Series("data", [0], [3], "blue", "dots"),
        ),
        [
            ["figure_layer", "Day", "Ill", "label", "run"],
            ["1: line", 0, math.pi, "model", 0],
            ["2: points", 0, 3, "data", 0],
        ],
    ),
}


def specs():
    return [to_spec(chart, whole=True) for chart, _ in CASES_BY_NAME.values()]


def assert_same(table, expected, rel):
    def plain(value):
        try:
            return float(value)
        except ValueError:
            return value.removesuffix("T00:00:00")

    assert table[0] == expected[0]
    rows = sorted([plain(value) for value in row] for row in table[1:])
    assert rows == [
        [v if isinstance(v, str) else pytest.approx(v, rel=rel) for v in row]
        for row in sorted(expected[1:])
    ]


@pytest.fixture(scope="module")
def tables():
    with pytest.MonkeyPatch.context() as patch:
        # West of Greenwich, a date that was read as universal time is a day early.
        patch.setenv("TZ", "America/Lima")
        found = plotted_tables([[spec] for spec in specs()])
    return dict(zip(CASES_BY_NAME, found, strict=True))


@pytest.mark.parametrize("name", CASES_BY_NAME)
def test_an_export_has_every_digit_of_what_is_drawn(tables, name):
    assert_same(tables[name], CASES_BY_NAME[name][1], rel=1e-14)


def test_a_page_holds_fewer_digits():
    assert "0.3333" not in str(rounded(to_spec(BASE.mark_point(), whole=True)))


def test_the_menu_saves_the_same_table_and_follows_a_slider(tmp_path, visit):
    figures = (figure_html([{CHART_TYPE: spec}], "", "", 1) for spec in specs())
    path = tmp_path / "charts.html"
    path.write_text(wrap("Charts", "".join(figures)), encoding="utf-8")
    page = visit(path)

    def saved(menu):
        menu.evaluate("menu => menu.open = true")
        with page.expect_download() as download:
            menu.get_by_role("button", name="Data (CSV)").click()
        text = download.value.path().read_text(encoding="utf-8")
        assert text.count("=") == text.count("'=")
        return list(csv.reader(io.StringIO(text.replace("'=", "="))))

    menus = page.locator(".epi-save").all()
    for menu, (_, expected) in zip(menus, CASES_BY_NAME.values(), strict=True):
        assert_same(saved(menu), expected, rel=1e-3)
    page.get_by_role("slider").fill("1")
    assert float(saved(menus[0])[1][1]) == pytest.approx(math.e)
