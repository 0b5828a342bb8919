"""Charts for the chapter on Ising–Glauber dynamics."""

from collections.abc import Mapping, Sequence
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from epiphys.charts.common import colour_by, slider
from epiphys.charts.theme import BLUE, GREEN, GREY, INK, PALETTE, RED, SKY
from epiphys.models.ising import CRITICAL_TEMPERATURE, onsager_magnetization

Colours = Mapping[str, str]
STATES = {"susceptible": SKY, "infected": RED, "recovered": GREY}
TEMPERATURE, SWEEPS = "Temperature T (J/k)", "Time (sweeps)"
_PICTURE = 300


def panel(title: str, x: str, y: str, *layers: Any, **y_scale: Any) -> alt.LayerChart:
    """Lay marks over each other; the first layer names the axes."""
    first = layers[0].encode(
        alt.X("x:Q", title=x).scale(zero=False, nice=False),
        alt.Y("y:Q", title=y).scale(**y_scale),
    )
    return alt.LayerChart(layer=[first, *layers[1:]], title=title)


def series(x: Any, y: Any, name: Any, colours: Colours, **more: Any) -> alt.Chart:
    """A chart, as yet without a mark, of values that belong to named series."""
    frame = pd.DataFrame({"x": np.asarray(x), "y": np.asarray(y)})
    frame = frame.assign(series=name if isinstance(name, str) else list(name), **more)
    return alt.Chart(frame).encode(x="x:Q", y="y:Q", color=colour_by("series", colours))


def dots(x: Any, y: Any, name: Any, colours: Colours) -> alt.Chart:
    """Simulated values."""
    marks = series(x, y, name, colours).mark_circle(size=45, opacity=1)
    return marks.encode(tooltip=["series:N", "x:Q", alt.Tooltip("y:Q", format=".4~g")])


def formulas(x: Any, colours: Colours, curves: Mapping[str, str]) -> alt.Chart:
    """Lines given by Vega expressions, in which `datum.x` and sliders may appear."""
    names = np.repeat(list(curves), len(x))
    grid = np.tile(x, len(curves))
    choice = "".join(f"datum.series == '{k}' ? {v} : " for k, v in curves.items())
    chart = series(grid, grid, names, colours).transform_calculate(y=f"{choice}0")
    return chart.mark_line(clip=True)


def with_errors(
    table: pd.DataFrame, x: str, names: Any, colours: Colours
) -> list[alt.Chart]:
    """Joined points for the column `mean`, with bars of twice the column `sem`."""
    error = 2 * table["sem"].to_numpy()
    base = series(table[x], table["mean"], names, colours, error=error)
    bars = base.transform_calculate(
        y="datum.y - datum.error", top="datum.y + 2 * datum.error"
    )
    return [
        base.mark_line(strokeWidth=1.2),
        bars.mark_rule(strokeWidth=1.5).encode(y2="top:Q"),
        dots(table[x], table["mean"], names, colours).mark_circle(size=22, opacity=1),
    ]


def marker(x: float) -> alt.Chart:
    """A dashed upright line."""
    rule = alt.Chart(pd.DataFrame({"x": [x]})).mark_rule(strokeDash=[4, 4], color=GREY)
    return rule.encode(x="x:Q")


def by_temperature(
    averages: pd.DataFrame, column: str, label: str, title: str, split: str = "L"
) -> alt.LayerChart:
    """The mean over runs against temperature, with a line for each size or length."""
    table = averages.groupby([split, "T"])[column].agg(["mean", "sem"]).reset_index()
    names, colours = _name_series(table[split])
    exact = []
    if column == "M":
        colours["infinite lattice"] = INK
        low, high = table["T"].min(), table["T"].max()
        below = CRITICAL_TEMPERATURE - np.linspace(1, 0, 40) ** 4 * (
            CRITICAL_TEMPERATURE - low
        )
        t = np.append(below, high)
        curve = series(t, onsager_magnetization(t), "infinite lattice", colours)
        exact = [curve.mark_line(strokeWidth=1)]
    layers = [*with_errors(table, "T", names, colours), marker(CRITICAL_TEMPERATURE)]
    return panel(title, TEMPERATURE, label, *layers, *exact, domain=[0, 1])


def cumulants(table: pd.DataFrame) -> alt.LayerChart:
    """Binder cumulants against temperature."""
    layers = with_errors(table, "T", *_name_series(table["L"]))
    layers.append(marker(CRITICAL_TEMPERATURE))
    return panel("Near the transition", TEMPERATURE, "Cumulant U", *layers, zero=False)


def against_size(
    tables: Mapping[str, pd.DataFrame], title: str, label: str, power: float
) -> alt.LayerChart:
    """A quantity at three temperatures on logarithmic axes, and the exact power law.

    The law is drawn through the first point of the middle table.
    """
    colours = dict(zip(tables, (BLUE, RED, GREEN), strict=True)) | {"exact power": INK}
    table = pd.concat(tables, names=["name", None]).reset_index("name")
    sizes, first = np.unique(table["L"]), list(tables.values())[1]["mean"].iloc[0]
    law = series(sizes, first * (sizes / sizes[0]) ** power, "exact power", colours)
    axes = (
        alt.X("x:Q", title="Side L (sites)")
        .scale(type="log", nice=False, padding=10)
        .axis(values=sizes.tolist()),
        alt.Y("y:Q", title=label).scale(type="log", nice=False, padding=10),
    )
    # As factors, so that no bar reaches below zero.
    factor = np.exp(2 * table["sem"] / table["mean"]).to_numpy()
    x, y, names = table["L"], table["mean"].to_numpy(), table["name"]
    bars = series(x, y / factor, names, colours, top=y * factor)
    layers = [
        series(x, y, names, colours).mark_line(strokeWidth=1.2).encode(*axes),
        bars.mark_rule(strokeWidth=1.5).encode(y2="top:Q"),
        dots(x, y, names, colours),
        law.mark_line(strokeDash=[4, 4], strokeWidth=1.5),
    ]
    return alt.LayerChart(layer=layers, title=title)


def _name_series(values: pd.Series) -> tuple[list[str], dict[str, str]]:
    pattern = "{0} × {0}" if values.name == "L" else "{0:,} sweeps"
    names = [pattern.format(value) for value in values]
    return names, {name: PALETTE[k % 7] for k, name in enumerate(dict.fromkeys(names))}


def two_decays() -> list[alt.LayerChart]:
    """The SI model and the single spin, with sliders for their rates."""
    rates = (
        slider("force", "Force of infection λ", 0.1, 3, 0.1, 1),
        slider("alpha", "Spin's rate α", 0.1, 3, 0.1, 0.8),
    )
    colours, t = {"SI model": RED, "single spin": BLUE}, np.linspace(0, 6, 61)
    si, spin = "exp(-force * datum.x)", "exp(-alpha * datum.x)"
    views = {
        ("What the paper compares", "Share of the starting value"): (si, spin),
        ("Who is infected", "Infected share"): (f"1 - {si}", f"(1 - {spin}) / 2"),
    }
    return [
        panel(
            title,
            "Time (arbitrary units)",
            label,
            formulas(t, colours, dict(zip(colours, curves, strict=True))),
            domain=[0, 1],
        ).add_params(*rates)
        for (title, label), curves in views.items()
    ]


def ring_formulas(
    chain: pd.DataFrame, waves: pd.DataFrame, temperature: float
) -> list[alt.LayerChart]:
    """The ring's exact results, with a slider, against simulations."""
    knob = slider("T", "Temperature T", 0.1, max(5, temperature), 0.1, temperature)
    name = f"simulated at T = {temperature:g}"
    colours = {"exact": INK, name: BLUE}
    # Vega has no hyperbolic functions.
    pull = "(exp(datum.x / T) - exp(-datum.x / T)) / 2"
    ising = {"exact": f"{pull} / sqrt(pow({pull}, 2) + exp(-4 / T))"}
    glauber = {"exact": "1 - (1 - 2 / (1 + exp(4 / T))) * cos(datum.x)"}
    left = panel(
        "At equilibrium, in a field", "Field H (J)", "Magnetization m",
        formulas(np.linspace(-1.1, 1.1, 221), colours, ising),
        dots(chain["field"], chain["simulated"], name, colours), domain=[-1, 1],
    )  # fmt: skip
    right = panel(
        "How fast waves fade", "Wavenumber q (radians per site)", "Rate (per sweep)",
        formulas(np.linspace(0, np.pi, 41), colours, glauber),
        dots(waves["q"], waves["simulated"], name, colours), domain=[0, 2],
    )  # fmt: skip
    return [left.add_params(knob), right.add_params(knob)]


def local_rules() -> list[alt.LayerChart]:
    """Each model's chances of infection and recovery, with sliders."""
    knobs = (
        slider("T", "Glauber: temperature T", 0.1, 6, 0.1, 3),
        slider("H", "Glauber: field H", -4, 4, 0.1, 0),
        slider("b", "SIS: infection b", 0, 1, 0.05, 0.8),
        slider("c", "SIS: recovery c", 0, 1, 0.05, 0.3),
    )
    colours = {"Glauber": BLUE, "SIS": GREEN}
    up = "1 / (1 + exp(-2 * (2 * datum.x - 4 + H) / T))"
    rules = {
        "A susceptible site is infected": (up, "b * datum.x / 4"),
        "An infected site recovers": (f"1 - {up}", "c"),
    }
    return [
        formulas(np.arange(5), colours, dict(zip(colours, rule, strict=True)))
        .mark_line(point=True)
        .encode(
            alt.X("x:Q", title="Infected neighbours").axis(format="d", tickMinStep=1),
            alt.Y("y:Q", title="Chance per visit").scale(domain=[0, 1]),
        )
        .add_params(*knobs)
        .properties(title=title)
        for title, rule in rules.items()
    ]


def picture(
    frames: pd.DataFrame, title: Any, states: Sequence[str], keep: str = "true"
) -> alt.Chart:
    """Draw the lattice in the column `spins` of the row that `keep` selects."""
    size = len(frames["spins"].iloc[0])
    letters = np.array(["s", "r", "i"])
    cells = ["".join(letters[spins.ravel() + 1]) for spins in frames["spins"]]
    names = {name[0]: name for name in states}
    return (
        alt.Chart(frames.drop(columns="spins").assign(cells=cells), title=title)
        .transform_filter(keep)
        .transform_calculate(site=f"sequence(0, {size**2})")
        .transform_flatten(["site"])
        .transform_calculate(
            x=f"datum.site % {size}",
            y=f"floor(datum.site / {size})",
            state=f"{names}[substring(datum.cells, datum.site, datum.site + 1)]",
        )
        .mark_rect(aria=False)
        .encode(
            alt.X("x:O", axis=None),
            alt.Y("y:O", axis=None),
            colour_by("state", {name: STATES[name] for name in states}),
        )
        .properties(width=_PICTURE, height=_PICTURE)
    )


def film(frames: pd.DataFrame, title: str) -> alt.Chart:
    """A lattice with sliders for the temperature and the time."""
    temperatures, last = np.unique(frames["T"]), int(np.log2(frames["sweep"].max())) + 1
    knobs = (
        slider("T", "Temperature T", temperatures[0], temperatures[-1], 0.25, 2.25),
        slider("frame", "Frame", 0, last, 1, 7),
    )
    sweep = "floor(pow(2, frame - 1))"
    heading = alt.Title(alt.ExprRef(f"'{title}: sweep ' + {sweep}"))
    keep = f"datum.T == T && datum.sweep == {sweep}"
    shown = frames[["T", "sweep", "spins"]]
    return picture(shown, heading, list(STATES)[:2], keep).add_params(*knobs)


def shares(run: pd.DataFrame, title: str) -> alt.LayerChart:
    """The three compartments of one run, through time."""
    long = run.melt("sweep", list(STATES))
    lines = series(long["sweep"], long["value"], long["variable"], STATES).mark_line()
    return panel(title, SWEEPS, "Share of sites", lines, domain=[0, 1])


def ring_picture(spins: np.ndarray) -> alt.Chart:
    """Spins round a circle, as triangles that point up or down."""
    angle = 2 * np.pi * np.arange(len(spins)) / len(spins)
    names = np.where(spins > 0, "infected", "susceptible")
    colours = {name: STATES[name] for name in ("susceptible", "infected")}
    shapes = alt.Scale(domain=list(colours), range=["triangle-down", "triangle-up"])
    return (
        series(np.sin(angle), np.cos(angle), names, colours)
        .mark_point(filled=True, size=420, opacity=1)
        .encode(
            alt.X("x:Q", axis=None).scale(domain=[-1.2, 1.2], nice=False),
            alt.Y("y:Q", axis=None).scale(domain=[-1.2, 1.2], nice=False),
            shape=alt.Shape("series:N", scale=shapes, title=None),
        )
        .properties(title="The start", width=260, height=260)
    )
