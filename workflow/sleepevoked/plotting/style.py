"""One look for every figure. Importing this module applies it."""

from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, NullFormatter

from sleepevoked.io.event_labels import is_sham

_LIKE_HELVETICA = ("Helvetica", "Arial", "Liberation Sans", "Arimo")
_INSTALLED = {font.name for font in fontManager.ttflist}
# Matplotlib's own font comes last, and supplies the signs that the other lacks.
_FONTS = [*[name for name in _LIKE_HELVETICA if name in _INSTALLED][:1], "DejaVu Sans"]

mpl.rcParams.update(
    {
        "font.family": _FONTS,
        "text.parse_math": False,  # users' names stay as typed, dollar signs too
        "svg.fonttype": "none",  # text stays editable
        "svg.hashsalt": "sleepevoked",
        "pdf.fonttype": 42,
        "font.size": 9,
        "axes.titlesize": 10,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "legend.frameon": False,
        "lines.linewidth": 1.2,
    }
)

CAUTION = "†"  # marks a test that has one; the caption then explains it
Place = tuple[float, float, float, float]  # left, bottom, width and height in a figure
GREY = "#8c8c8c"
SHAM_GREY = "#666666"
CHOSEN_COLOURS: dict[str, str] = {}  # those of `figures.colors`, while figures are drawn
SHADE = "#ececec"  # behind the time of stimulation
# Okabe and Ito's palette, which stays distinct in the common kinds of colour blindness.
# Those that no sleep stage has come first, so that a session is not taken for a stage.
PALETTE = ("#56B4E9", "#E69F00", "#000000", "#999933", "#CC79A7", "#0072B2", "#009E73", "#D55E00")
# Paul Tol's muted palette, as safe, for everything that is not a state.
_LEVELS = ("#332288", "#AA4499", "#44AA99", "#DDCC77", "#882255", "#88CCEE", "#117733", "#CC6677")
_USUAL = {
    **dict.fromkeys(("w", "wake", "awake"), "#D55E00"),
    **dict.fromkeys(("nrem", "n2", "light"), "#009E73"),
    **dict.fromkeys(("rem", "r"), "#0072B2"),
    **dict.fromkeys(("n3", "deep", "sws"), "#CC79A7"),
    "n1": "#E69F00",
    "all": "#0072B2",
}


def state_colours(states: Sequence[str]) -> dict[str, str]:
    """Usual names have their own colour; the others take what is left, in order."""
    colours: dict[str, str] = {}
    for state in states:
        if (usual := _USUAL.get(state.lower())) and usual not in colours.values():
            colours[state] = usual
    spare = [colour for colour in PALETTE if colour not in colours.values()]
    others = [state for state in states if state not in colours]
    colours |= {state: spare[i % len(spare)] for i, state in enumerate(others)}
    return {state: CHOSEN_COLOURS.get(state, colours[state]) for state in states}


def level_colours(levels: Sequence[str]) -> dict[str, str]:
    """For conditions, bands and the like, so that a state's colour never means something else."""
    colours = {level: _LEVELS[i % len(_LEVELS)] for i, level in enumerate(levels)}
    if shams := [level for level in levels if is_sham(str(level))]:
        colours[shams[0]] = SHAM_GREY
    return {level: CHOSEN_COLOURS.get(level, colour) for level, colour in colours.items()}


def grid(
    n_rows: int, n_columns: int, panel: tuple[float, float] = (2.4, 2.2), **options: Any
) -> tuple[Figure, np.ndarray]:
    """A figure with (n_rows, n_columns) panels of `panel` inches; `options` go to `subplots`."""
    size = (max(panel[0] * n_columns + 0.6, 4.5), panel[1] * n_rows + 0.6)
    figure = Figure(size, layout="constrained")
    return figure, figure.subplots(n_rows, n_columns, squeeze=False, **options)


def wrapped(
    n_panels: int, n_columns: int, panel: tuple[float, float] = (2.4, 2.2), **options: Any
) -> tuple[Figure, np.ndarray]:
    """A `grid` that is filled row by row, with the spare places hidden."""
    figure, axes = grid(-(-n_panels // n_columns), n_columns, panel, **options)
    for ax in axes.flat[n_panels:]:
        ax.set_visible(False)
    return figure, axes


def stacked(
    heights: Sequence[float], widths: Sequence[float], **options: Any
) -> tuple[Figure, np.ndarray, list[Place]]:
    """Wide rows of these heights in inches, and beside each row the place for a colour bar.

    Its margins are fixed, since laying it out would slow every participant's job.
    """
    height = 1.1 * sum(heights) + 1.15
    figure = Figure((9.6, height))
    margins = {"left": 0.095, "right": 0.91, "bottom": 0.6 / height, "top": 1 - 0.55 / height}
    shares = {"height_ratios": heights, "width_ratios": widths, "hspace": 0.14, "wspace": 0.08}
    axes = figure.subplots(
        len(heights), len(widths), squeeze=False, gridspec_kw=margins | shares, **options
    )
    boxes = (ax.get_position() for ax in axes[:, -1])
    return figure, axes, [(box.x1 + 0.012, box.y0, 0.012, box.height) for box in boxes]


def top_legend(figure: Figure, heading: str, colours: Mapping[str, str]) -> None:
    """For a `stacked` figure."""
    figure.suptitle(heading, x=0.095, y=1 - 0.1 / figure.get_figheight(), ha="left")
    handles = [Line2D([], [], color=colour, linewidth=3) for colour in colours.values()]
    place = {"bbox_to_anchor": (0.91, 1.0), "ncols": 7}
    figure.legend(handles, list(colours), loc="upper right", fontsize=8, **place)


def legend(figure: Figure, colours: Mapping[str, str], title: str | None = None) -> None:
    """One legend above all panels. Handles are explicit, or a name like `_a` would be hidden."""
    handles = [Line2D([], [], color=colour, linewidth=3) for colour in colours.values()]
    columns = max(min(len(handles), int(figure.get_figwidth() / 1.1)), 1)
    figure.legend(handles, list(colours), loc="outside upper center", ncols=columns, title=title)


def plain_log_ticks(axis: Axis) -> None:
    """Matplotlib writes logarithmic ticks as mathematics, which is switched off here."""
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def with_unit(label: str, unit: str | None) -> str:
    return f"{label} ({unit})" if unit else label
