"""Fitting the pages to an edition, which may omit chapters and hide solutions."""

import copy
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import yaml
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell, new_notebook

from epiphys.book.exercises import without_solutions
from epiphys.book.notebooks import chapter_sources
from epiphys.book.plain import _ROLE, _TITLE, _Writer
from epiphys.book.toc import chapters_in_order, listed_pages
from epiphys.errors import InputError, unknown
from epiphys.paths import shipped_root

_NEEDS = "<!-- needs its links -->\n"
_LABEL = re.compile(
    r"(?m)^\(([\w:-]+)\)=$(?:\n+#+ (.*))?|^:(?:label|name): (\S+)|\$\$ *\(([\w:-]+)\)"
)
_LINK = re.compile(r"(?<!!)\[([^\[\]]*)\]\(([\w/-]+?)(?:\.md|\.ipynb)?(?:#[\w-]+)?\)")
_CARD = re.compile(r"(?ms)^:::\{grid-item-card\}[^\n]*\n:link: (\S+)\n.*?^:::\n")
_GLOSSARY = re.compile(r"(?ms)^```\{glossary\}.*?^```")
_ENTRY = re.compile(r"(?m)^(\w.*)\n(?: .*\n)+\n?")


class Edition:
    """A book as ``_toc.yml`` and ``_config.yml``, or else `settings`, leave it."""

    def __init__(self, root: Path, settings: Mapping[str, Any] | None = None) -> None:
        self._root = root
        self._listed = listed_pages(root)
        settings = settings or _sphinx_settings(root)
        self._hides = bool(settings.get("hide_solutions"))
        shown = settings.get("show_solutions") or []
        self._shown = shown if isinstance(shown, list) else re.split(", *", str(shown))
        # A teacher may have deleted a page to which others still link.
        pages = (p for book in (shipped_root(), root) for p in book.glob("book/*.md"))
        self._texts = {path.stem: path.read_text(encoding="utf-8") for path in pages}
        for name in self._shown:
            if name not in self._texts:
                raise InputError(
                    f"show_solutions: {unknown('page', name, self._listed)}"
                )
        self.omitted = [name for name in self._texts if name not in self._listed]
        # Each target's page, and the words that stand for it if the page is left out.
        self._targets: dict[str, tuple[str, str]] = {}
        for name in sorted(self._texts, key=lambda name: name in self._listed):
            self._targets |= dict(_targets(name, self._texts[name]))
        self._unused_terms = self._terms_of_omitted_chapters()
        self._plain = _Writer(new_notebook(cells=[new_markdown_cell("{cite")]), root)

    def hides_solutions(self, page: str) -> bool:
        """Whether a page's solutions must be nowhere on the site."""
        return self._hides and page not in self._shown

    def note(self) -> str:
        """For the front page: the chapters that are here, unless all are."""
        chapters = [name for name in chapters_in_order(self._root) if name != "index"]
        if not self._omitted_chapters():
            return ""
        links = ", ".join(f"{{doc}}`{name}`" for name in chapters)
        return f"**This edition** holds a selection of the book's chapters: {links}."

    def notebook(self, page: str, notebook: NotebookNode) -> NotebookNode:
        """A copy of a notebook as the edition shows it."""
        notebook = copy.deepcopy(notebook)
        if self.hides_solutions(page):
            notebook.cells = without_solutions(notebook.cells)
        for cell in notebook.cells:
            if cell.cell_type == "markdown":
                cell.source = self._fitted(cell.source)
        return notebook

    def markdown(self, page: str, text: str) -> str:
        """A page without code as the edition shows it."""
        whole = new_notebook(cells=[new_markdown_cell(text)])
        return self.notebook(page, whole).cells[0].source

    def _fitted(self, text: str) -> str:
        while _NEEDS in text:
            before, _, rest = text.rpartition(_NEEDS)
            text = before + self._without_what_lacks(rest)
        text = _GLOSSARY.sub(lambda terms: _ENTRY.sub(self._entry, terms[0]), text)
        text = _CARD.sub(lambda card: card[0] * (card[1] not in self.omitted), text)
        text = _LINK.sub(lambda link: link[1 if link[2] in self.omitted else 0], text)
        return _ROLE.sub(self._role, text)

    def _role(self, role: re.Match[str]) -> str:
        kind, (words, target) = role[1], _parts(role[2])
        if kind.startswith("cite") and "bibliography" in self.omitted:
            return self._plain.role(kind, role[2])
        if kind == "term":
            is_gone = "glossary" in self.omitted or target.lower() in self._unused_terms
            return (words or target) if is_gone else role[0]
        page, stand_in = self._target(role)
        return (words or stand_in) if page in self.omitted else role[0]

    def _target(self, role: re.Match[str]) -> tuple[str, str]:
        space = {"doc": "page", "ref": "label", "numref": "label", "eq": "label"}
        return self._targets.get(f"{space.get(role[1])} {_parts(role[2])[1]}", ("", ""))

    def _links(self, text: str) -> list[bool]:
        """For each link to a page, whether that is here."""
        pages = (self._target(role)[0] for role in _ROLE.finditer(text))
        return [page in self._listed for page in pages if page]

    def _without_what_lacks(self, text: str) -> str:
        """Drop the section or paragraph that begins `text`, or its table's rows."""
        heading = re.match("#+", text)
        ending = (
            rf"\n(?=(\(.*\)=\n|<!--.*\n)*#{{1,{len(heading[0])}}} )"
            if heading
            else "\n\n"
        )
        end = found.end() if (found := re.search(ending, text)) else len(text)
        block, rest = text[:end], text[end:]
        if not block.startswith("|"):
            return block * all(self._links(block)) + rest
        rows, carried = [], ""
        for row in block.splitlines(keepends=True):
            # An empty first cell means the same as the one above.
            row = (
                row.replace("| |", f"|{carried}|", 1)
                if row[:3] == "| |" and carried
                else row
            )
            is_kept = any(self._links(row) or [True])
            carried = "" if is_kept else row.split("|")[1]
            rows += [row] * is_kept
        return "".join(rows) + rest

    def _omitted_chapters(self) -> list[str]:
        return [
            name for name in chapter_sources(self._root) if name in self.omitted
        ] or [name for name in self.omitted if name in chapter_sources(shipped_root())]

    def _terms_of_omitted_chapters(self) -> set[str]:
        def words(pages: list[str]) -> str:
            return " ".join(" ".join(self._texts[p] for p in pages).lower().split())

        kept = words([p for p in chapters_in_order(self._root) if p in self._texts])
        gone = words(self._omitted_chapters())
        terms = map(str.lower, _ENTRY.findall(self._texts.get("glossary", "")))
        return {term for term in terms if term in gone and term not in kept}

    def _entry(self, entry: re.Match[str]) -> str:
        return entry[0] * (entry[1].lower() not in self._unused_terms)


def _sphinx_settings(root: Path) -> dict[str, Any]:
    try:
        config = yaml.safe_load((root / "_config.yml").read_text(encoding="utf-8"))
        return dict((config.get("sphinx") or {}).get("config") or {})
    except (OSError, ValueError, TypeError, AttributeError, yaml.YAMLError) as error:
        raise InputError(f"_config.yml cannot be read: {error}") from error


def _parts(text: str) -> tuple[str, str]:
    """A role's own words, if it has any, and its target."""
    found = re.fullmatch(r"(?s)(.*?)\s*<([^<>]*)>", text)
    return (
        (found[1], " ".join(found[2].split()))
        if found
        else ("", " ".join(text.split()))
    )


def _targets(page: str, text: str) -> Iterator[tuple[str, tuple[str, str]]]:
    heading = _TITLE.search(text)
    title = heading[1] if heading else page
    yield f"page {page}", (page, title)
    for label, section, exercise, equation in _LABEL.findall(text):
        part = "an equation" if equation else "an exercise" if exercise else "a passage"
        yield (
            f"label {label or exercise or equation}",
            (page, section or f"{part} of {title}"),
        )
