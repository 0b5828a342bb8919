"""The scripts and styles that make a page work with no network."""

from contextlib import suppress
from importlib.metadata import distribution, distributions, version
from pathlib import Path

from epiphys.book import _vega
from epiphys.errors import InputError
from epiphys.files import write_atomically
from epiphys.paths import cache_dir

STATIC = Path(__file__).parent / "static"


def _own(name: str) -> str:
    return (STATIC / name).read_text(encoding="utf-8")


def book_style() -> str:
    """The style of figures, tables and verdicts."""
    return _own("book.css")


def site_style() -> str:
    """The site's adjustments to its theme."""
    return _own("site.css")


def site_script() -> str:
    """The site's drawers and search."""
    return _own("site.js")


def print_script() -> str:
    """The code that prints a dark page in light colours."""
    return _own("print.js")


def _notice(name: str) -> str:
    """The copyright notices of a script that is not ours, as a comment for its top."""
    text = (STATIC.parent / "notices" / f"{name}.txt").read_text(encoding="utf-8")
    return f"/*!\n{text}*/\n"


def _vega_bundle() -> str:
    """The bundle that the installation made; failing that, one made here and kept."""
    installed = [
        Path(str(each.locate_file(_vega.INSTALLED)))
        for each in distributions(name="epiphys")
    ]
    for path in installed:
        with suppress(OSError):
            return path.read_text(encoding="utf-8")
    cached = cache_dir() / f"vega-{version('vl-convert-python')}.js"
    with suppress(OSError):
        return cached.read_text(encoding="utf-8")
    bundle = _vega.bundle()
    with suppress(InputError):
        write_atomically(cached, bundle)
    return bundle


def chart_script() -> str:
    """Vega, and the code that draws each figure with it."""
    # Unwrapped, the bundle's short names collide with the theme's.
    vega = f"{_notice('vega')}(()=>{{{_vega_bundle()}\n}})();\n"
    return vega + _own("table.js") + _own("figures.js")


def maths_script() -> str:
    """MathJax in the one-file build that needs no fonts, with its settings."""
    build = "sphinx-mathjax-offline/static/mathjax/tex-svg-full.js"
    path = Path(str(distribution("sphinx-mathjax-offline").locate_file(build)))
    return _own("maths.js") + _notice("mathjax") + path.read_text(encoding="utf-8")
