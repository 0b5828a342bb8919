"""Calling vl-convert in a child process, so that its failure cannot end ours.

Its JavaScript engine, V8, reserves tens of gigabytes of address space, and aborts the
process if that is refused. This file is also the child's script, which runs before
the package is installed, so it imports nothing but the standard library at the top.
"""

import base64
import json
import subprocess
import sys
from collections.abc import Mapping, Sequence
from typing import Any

# Where the build puts the bundle, from the top of the installed distribution.
INSTALLED = "epiphys/shipped/vega.js"
# Given a snippet, vl-convert bundles without starting V8.
_GLOBALS = "Object.assign(window, {vega, vegaLite, vegaEmbed});"


def pictures(specs: Sequence[Mapping[str, Any]], scale: float) -> list[bytes]:
    """A PNG of each Vega-Lite chart, all drawn by one child."""
    if not specs:
        return []
    request = {"specs": specs, "scale": scale}
    return list(map(base64.b64decode, _ask(request, "draw the charts as pictures")))


def drawings(specs: Sequence[Mapping[str, Any]]) -> list[str]:
    """An SVG of each Vega-Lite chart."""
    return _ask({"drawings": specs}, "draw the charts") if specs else []


def compiled(specs: Sequence[Mapping[str, Any]]) -> list[dict[str, Any]]:
    """Each Vega-Lite chart in Vega's own terms."""
    return _ask({"compiled": specs}, "read the charts") if specs else []


def scenes(specs: Sequence[Mapping[str, Any]]) -> list[dict[str, Any]]:
    """The tree of all that each Vega chart draws."""
    return _ask({"scenes": specs}, "run the charts") if specs else []


def conversions(svgs: Sequence[tuple[str, float]]) -> list[list[bytes]]:
    """A PDF of each SVG, and a PNG at its scale."""
    pairs = _ask({"conversions": svgs}, "convert the figures")
    return [list(map(base64.b64decode, pair)) for pair in pairs]


def bundle() -> str:
    """Vega, Vega-Lite and Vega-Embed as one script."""
    return _ask({}, "make the script that draws the charts")


def _ask(request: Mapping[str, Any], purpose: str) -> Any:
    done = subprocess.run(
        [sys.executable, "-P", __file__],
        input=json.dumps(request).encode(),
        capture_output=True,
        check=False,
    )
    if done.returncode == 0:
        return json.loads(done.stdout.splitlines()[-1])
    from epiphys.errors import RunFailed

    raise RunFailed(f"vl-convert could not {purpose}: {_cause(done)}")


def _cause(done: "subprocess.CompletedProcess[bytes]") -> str:
    said = done.stderr.decode(errors="replace").strip()
    if "out of memory" in said.lower():
        return (
            "its JavaScript engine was refused memory. It reserves about 70 GB of "
            "address space, though it uses little, so it cannot run under `ulimit -v`."
        )
    if done.returncode == 1 and said:
        return said.splitlines()[-1]
    return f"its process ended with status {done.returncode}."


def _answer(request: Mapping[str, Any]) -> Any:
    import vl_convert

    if "drawings" in request:
        return [
            vl_convert.vegalite_to_svg(spec, allowed_base_urls=[])
            for spec in request["drawings"]
        ]
    if "compiled" in request:
        return list(map(vl_convert.vegalite_to_vega, request["compiled"]))
    if "scenes" in request:
        return [
            vl_convert.vega_to_scenegraph(spec, allowed_base_urls=[])["scenegraph"]
            for spec in request["scenes"]
        ]
    if "conversions" in request:
        return [
            [
                base64.b64encode(form).decode()
                for form in (
                    vl_convert.svg_to_pdf(svg),
                    vl_convert.svg_to_png(svg, scale),
                )
            ]
            for svg, scale in request["conversions"]
        ]
    if "specs" not in request:
        return vl_convert.javascript_bundle(_GLOBALS)
    return [
        base64.b64encode(
            vl_convert.vegalite_to_png(
                spec, scale=request["scale"], allowed_base_urls=[]
            )
        ).decode()
        for spec in request["specs"]
    ]


if __name__ == "__main__":
    try:
        answer = _answer(json.load(sys.stdin))
    except (ImportError, ValueError) as error:
        sys.exit(" ".join(str(error).split("\n    at ")[0].split()))
    # On a line of its own, after anything that Vega has logged.
    print("\n" + json.dumps(answer))
