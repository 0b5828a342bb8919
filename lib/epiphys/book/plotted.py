"""The numbers that a chart draws, including those that it computes for itself.

Vega runs the chart with every digit of its data, and each mark reports the fields that
it uses. The site's menu makes the same table, in ``static/table.js``.
"""

import json
import re
from collections.abc import Container, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from epiphys.book import _vega

_Tree = dict[str, Any]
# A mark's description names each of its fields, and formats those that are dates.
_USE = re.compile(r'(?:(time|utc)Format\()?datum\[("(?:[^"\\]|\\.)*")\]')
_KINDS = {"symbol": "points", "rect": "boxes", "rule": "rules"}


class _Layer(NamedTuple):
    mark: str
    kind: str
    # The field in each column, with those along the axes first.
    fields: dict[str, str]
    positions: int


def plotted_tables(figures: Sequence[Sequence[_Tree]]) -> list[list[list[Any]]]:
    """For the charts of each figure, one table: its header, and then its rows."""
    compiled = _vega.compiled([_unrounded(c) for charts in figures for c in charts])
    layers = [list(_probed(spec)) for spec in compiled]
    drawn = map(_rows, layers, _vega.scenes(compiled))
    tables: list[list[list[Any]]] = []
    for charts in figures:
        rows = []
        for number, chart in enumerate(charts, 1):
            panel = {"figure_panel": _title(chart, number)} if charts[1:] else {}
            chosen = {f"{name} (set)": v for name, v in settings([chart]).items()}
            rows += [panel | row | chosen for row in next(drawn)]
        columns = list({column: None for row in rows for column in row})
        columns.sort(key=lambda c: (not c.startswith("figure_"), c.endswith(" (set)")))
        tables.append([columns, *([row.get(name) for name in columns] for row in rows)])
    return tables


def settings(charts: Sequence[_Tree]) -> dict[str, Any]:
    """The label of each slider and list, and what it is set to."""
    found = {}
    for parameter in (each for chart in charts for each in chart.get("params", [])):
        control, value = parameter.get("bind"), parameter.get("value")
        if isinstance(control, dict) and isinstance(value, str | int | float):
            labels = zip(
                control.get("options", []), control.get("labels", []), strict=False
            )
            name = control.get("name", parameter["name"]).strip()
            found[name] = dict(labels).get(value, value)
    return found


def _unrounded(chart: _Tree) -> _Tree:
    whole = chart.get("usermeta", {}).get("unrounded", {})
    return chart | {"datasets": chart.get("datasets", {}) | whole, "usermeta": {}}


def _title(chart: _Tree, number: int) -> str:
    title = chart.get("title")
    title = title.get("text") if isinstance(title, dict) else title
    return f"{number}: {title}" if title and isinstance(title, str) else str(number)


def _nested(tree: _Tree, key: str) -> Iterator[_Tree]:
    yield tree
    for branch in tree.get(key, []):
        yield from _nested(branch, key)


def _probed(spec: _Tree) -> Iterator[_Layer]:
    """Give each mark its fields as its text, which is all that a scene will keep."""
    marks = list(_nested(spec, "marks"))
    axes = (axis for group in marks for axis in group.get("axes", []))
    titles = {a["scale"]: a["title"] for a in axes if isinstance(a.get("title"), str)}
    for mark in marks:
        channels = mark.get("encode", {}).get("update", {})
        is_for_tooltips = channels.get("opacity") == {"value": 0}
        if mark.get("type") in (None, "group", "image") or is_for_tooltips:
            continue
        described = channels.get("description", {}).get("signal", "")
        clocks = {json.loads(field): clock for clock, field in _USE.findall(described)}
        fields = _along_axes(channels, titles, clocks)
        positions = len(fields)
        facets = (
            field
            for group in marks
            if any(mark is each for each in _nested(group, "marks"))
            for field in group.get("from", {}).get("facet", {}).get("groupby", [])
        )
        for field in (*clocks, *facets):
            if field not in fields.values():
                fields[field + "_" * (field in fields)] = field
        values = (
            f"{clocks[field]}Format(datum[{json.dumps(field)}], '%Y-%m-%dT%H:%M:%S')"
            if clocks.get(field)
            else f"datum[{json.dumps(field)}]"
            for field in fields.values()
        )
        channels["text"] = {"signal": f"[{', '.join(values)}]"}
        if fields:
            kind = _KINDS.get(mark["type"]) or mark["type"]
            yield _Layer(mark["name"], kind, fields, positions)


def _along_axes(
    channels: _Tree, titles: Mapping[str, str], described: Container[str]
) -> dict[str, str]:
    """The fields that place a mark, each under the title of its axis."""
    fields: dict[str, str] = {}
    for axis in "xy":
        rules = (channels.get(axis + end, {}) for end in ("", "c", "2"))
        ends = {
            re.sub(r"\\(.)", r"\1", rule["field"]): rule.get("scale")
            for rule in (each[-1] if isinstance(each, list) else each for each in rules)
            if isinstance(rule.get("field"), str)
        }
        for field, scale in list(ends.items()):
            # In a stack, it is the height of each piece that matters.
            piece = field.removesuffix("_end")
            if piece in described and f"{piece}_start" in ends:
                ends = {piece: scale}
        suffixes = [" (from)", " (to)"] if len(ends) > 1 else [""]
        for (field, scale), suffix in zip(ends.items(), suffixes, strict=False):
            title = (titles.get(scale or "") or field) + suffix
            fields[title + "_" * (title in fields)] = field
    return fields


def _rows(layers: Sequence[_Layer], scene: _Tree) -> list[_Tree]:
    """What each layer draws, unless an earlier one has drawn the same."""
    marks = [each for each in _nested(scene, "items") if "marktype" in each]
    labels: list[str] = []
    drawn: list[list[_Tree]] = []
    for layer in layers:
        rows = [
            dict(zip(layer.fields, item["text"], strict=True))
            for mark in marks
            if mark.get("name") == layer.mark
            for item in mark["items"]
            if None not in item["text"][: layer.positions]
        ]
        if rows and rows not in drawn:
            drawn.append(rows)
            last = ["y", *list(layer.fields.values())[: layer.positions]][-1]
            about = "" if last in ("x", "y", "y2", "value") else f" ({last})"
            labels.append(f"{len(drawn)}: {layer.kind}{about}")
    return [
        ({"figure_layer": label} if drawn[1:] else {}) | row
        for label, rows in zip(labels, drawn, strict=True)
        for row in rows
    ]
