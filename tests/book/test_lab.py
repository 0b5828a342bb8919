"""`epiphys lab` and the handouts, in a real JupyterLab in Chromium."""

import json
import os
import re
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("lab")]
MINIATURE = Path(__file__).parent / "miniature"
SERVER = {
    "ServerApp": {"allow_root": True, "ip": "127.0.0.1"},
    "IdentityProvider": {"token": "test"},
    "LabApp": {
        "expose_app_in_browser": True,
        "extension_manager": "readonly",
        "check_for_updates_class": "jupyterlab.NeverCheckForUpdate",
        "news_url": None,
    },
}
SETTINGS = {
    "notebook-extension/tracker": {"windowingMode": "none"},
    "apputils-extension/notification": {"fetchNews": "false"},
}
NOTEBOOK = "jupyterapp.shell.currentWidget"
IDLE = f"{NOTEBOOK}?.sessionContext?.session?.kernel?.status == 'idle'"
PROSE = """() => [...document.querySelectorAll(".jp-RenderedMarkdown")].map((cell) => {
  const copy = cell.cloneNode(true);
  for (const maths of copy.querySelectorAll("mjx-container")) maths.remove();
  return copy.textContent;
}).join("\\n")"""


@pytest.fixture(scope="module")
def server(tmp_path_factory, command):
    """The command, run outside any book; gives its address and the copy it made."""
    folder = tmp_path_factory.mktemp("lab")
    home = folder / "jupyter"
    for name, settings in SETTINGS.items():
        path = home / f"lab/user-settings/@jupyterlab/{name}.jupyterlab-settings"
        path.parent.mkdir(parents=True)
        path.write_text(json.dumps(settings))
    (home / "jupyter_server_config.json").write_text(json.dumps(SERVER))
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    lab = [sys.executable, "-m", "epiphys", "lab", "glauber", "--no-browser"]
    with subprocess.Popen(
        [*lab, f"--port={port}"],
        cwd=folder,
        env=os.environ
        | {"JUPYTER_CONFIG_DIR": str(home), "JUPYTER_DATA_DIR": str(home)},
    ) as process:
        try:
            while process.poll() is None:
                with socket.socket() as probe:
                    if probe.connect_ex(("127.0.0.1", port)) == 0:
                        break
                time.sleep(0.2)
            assert process.poll() is None
            root = folder / "epiphys-book"
            for name, place in (("decay.md", "book"), ("decay.toml", "data/claims")):
                (root / place / name).write_bytes((MINIATURE / name).read_bytes())
            command("store", "decay", cwd=root)
            yield f"http://127.0.0.1:{port}", root
        finally:
            process.terminate()


@pytest.fixture
def open_in_lab(server, browser, request):
    context = browser.new_context(viewport={"width": 1200, "height": 900})
    context.route(
        re.compile(r"^https?://(?!127\.0\.0\.1:)"), lambda route: route.abort()
    )

    def open_notebook(path=""):
        page = context.new_page()
        page.set_default_timeout(120_000)
        # A workspace of its own, so that no earlier notebook reopens.
        place = f"lab/workspaces/{request.node.name}/tree/{path}" if path else ""
        page.goto(f"{server[0]}/{place}?token=test")
        page.wait_for_function(f"window.jupyterapp && {IDLE}")
        return page

    yield open_notebook
    context.close()


def do(page, action):
    page.evaluate("async (id) => { await jupyterapp.commands.execute(id) }", action)


def retype(page, old, new):
    page.evaluate(
        f"""([old, text]) => {{
          const cells = {NOTEBOOK}.content.widgets.map((cell) => cell.model.sharedModel);
          const cell = cells.find((cell) => cell.source.includes(old));
          cell.source = cell.source.replace(old, text);
        }}""",
        [old, new],
    )


def test_a_chapter_opens_readable_and_saves_unchanged(server, open_in_lab):
    source = server[1] / "book/glauber.md"
    before, stamp = source.read_text(encoding="utf-8"), source.stat().st_mtime_ns
    page = open_in_lab()
    page.wait_for_function(f"({PROSE})().includes('Exercise 5')")
    page.wait_for_function(f"!({PROSE})().includes('$')")
    prose = page.evaluate(PROSE)
    assert "Lara et al. (2019)" in prose
    assert not re.findall(r"\{[\w:-]+\}|```|:class:|:label:|myst|\)=|\*\*", prose)
    verdict = page.locator(".jp-RenderedMarkdown .alert", has_text="The verdict")
    assert "2.269" in verdict.locator("abbr[title*='default run']").all_inner_texts()
    assert page.locator(".jp-RenderedMarkdown pre").count() == 0
    assert page.get_by_text("# Imports and set-up.").first.is_visible()
    assert not page.get_by_text("from scipy import").first.is_visible()
    do(page, "docmanager:save")
    assert source.stat().st_mtime_ns > stamp
    after = source.read_text(encoding="utf-8")
    assert after.split("\n---\n", 1)[1] == before.split("\n---\n", 1)[1]


def test_edits_reach_the_source_which_still_runs(server, open_in_lab, command):
    page = open_in_lab("book/decay.ipynb")
    retype(page, "The half-life is", "Half is gone in")
    retype(page, "rate = 0.1", "rate = 0.2")
    do(page, "notebook:run-all-cells")
    page.get_by_text("half_life = 3.47").wait_for()
    do(page, "docmanager:save")
    source = (server[1] / "book/decay.md").read_text(encoding="utf-8")
    assert "Half is gone in {glue:text}`half_life:.1f` days" in source
    assert "source_hidden" not in source
    page = open_in_lab("book/decay.ipynb")
    assert page.locator("abbr[title*='default run']").first.inner_text() == "6.9"
    retype(page, "rate = 0.2", "rate = 0.1")
    do(page, "docmanager:save")
    command("run", "decay", "--out", "out", cwd=server[1])
    built = (server[1] / "out/decay.html").read_text(encoding="utf-8")
    assert "Half is gone in 6.9 days" in built


def test_a_student_gets_a_hint_and_then_a_pass(server, open_in_lab, command):
    command("handout", "decay", "--out", "class", cwd=server[1])
    page = open_in_lab("class/decay-student.ipynb")
    assert page.get_by_text("# Run this cell to check").first.is_visible()
    assert not page.get_by_text("Solve for the time").first.is_visible()
    retype(page, "tenth_life = ...", "tenth_life = -23")
    do(page, "notebook:run-all-cells")
    said = page.locator(".jp-OutputArea-output", has_text="Not yet").inner_text()
    assert said.splitlines() == [
        "Not yet: `tenth_life` = -23 is too far off. Check the sign.",
        "Hint: Solve for the time.",
    ]
    retype(page, "tenth_life = -23", "tenth_life = 23")
    do(page, "notebook:run-all-cells")
    page.get_by_text("`tenth_life` is right.").wait_for()


def test_a_chapter_of_your_own_imports_its_modules(server, open_in_lab, command):
    root = server[1]
    command("new", "flu", cwd=root)
    module = root / "book/flu_model.py"
    module.write_text(
        module.read_text().replace("(runs, 10)", "(runs, START)")
        + "from start import START\n"
    )
    # The kernel starts in book/, from which Python alone would not find this.
    (root / "start.py").write_text("START = 0\n")
    page = open_in_lab("book/flu.ipynb")
    assert not page.get_by_text("died_out = 1").is_visible()
    do(page, "notebook:run-all-cells")
    page.get_by_text("died_out = 1").wait_for()


def test_a_live_figure_is_a_still_until_it_is_run_and_then_plays(open_in_lab):
    page = open_in_lab("book/index.ipynb")
    page.locator(".jp-OutputArea img").first.wait_for()
    assert not page.get_by_text("Try this.").is_visible()
    do(page, "notebook:run-all-cells")
    figure = page.locator(".epi-live[data-state=live]")
    figure.scroll_into_view_if_needed()
    clock = figure.locator(".epi-live-clock")
    clock.get_by_text(re.compile(r"Day \d\d")).wait_for()
    for name in ("Pause", "Reset", "Step"):
        figure.get_by_role("button", name=name).click()
    assert clock.inner_text() == "Day 1"
    # JupyterLab has its own uses for these keys.
    cell = page.evaluate(f"{NOTEBOOK}.content.activeCellIndex")
    figure.locator("canvas").focus()
    for key in ("ArrowDown", "ArrowDown", "Enter"):
        page.keyboard.press(key)
    assert "no call repeats it" in figure.locator("code").text_content()
    slider = figure.get_by_role("slider").first
    slider.press("ArrowDown")
    assert slider.input_value() == "0.75"
    for key in (*["Shift+Tab"] * 3, "Enter"):
        page.keyboard.press(key)
    assert clock.inner_text() == "Day 2"
    assert page.evaluate(f"{NOTEBOOK}.content.activeCellIndex") == cell


def test_an_unknown_chapter_makes_no_copy(command, tmp_path):
    assert "glauber" in command("lab", "glober", cwd=tmp_path, status=2).stderr
    assert not list(tmp_path.iterdir())
