"""Bring a figure to a journal's page: its width, its lettering and a lab's own style."""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from string import ascii_lowercase
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.spines import Spine
from matplotlib.text import Text
from matplotlib.ticker import FixedFormatter, FuncFormatter

from sleepevoked.plotting.style import CHOSEN_COLOURS
from sleepevoked.settings.design import SINGLE_STATE
from sleepevoked.settings.figures import FigureSettings

WIDEST_IN = 183 / 25.4 - 0.005  # two columns of most journals; rounding to pixels must not pass it
SMALLEST_PT = 5.0
_USUAL_SCALE = 0.8  # figures are laid out for a screen, with text of 9 pt
_LETTER_LEFT_PT = 9
_LEAST_PANEL_AREA = 0.01  # of the figure's; smaller axes are insets, bars or tiles of a mosaic


@contextmanager
def styled(settings: FigureSettings, style: Path | None) -> Iterator[None]:
    """While figures are drawn and saved. `style` is the file that `figures.style` names."""
    CHOSEN_COLOURS.update(settings.colors)
    try:
        with mpl.rc_context({"savefig.dpi": settings.dpi}):
            if style:
                chosen = mpl.rc_params_from_file(style, use_default_template=False)
                # Users' names stay text, and the page's size stays ours.
                kept = ("text.parse_math", "text.usetex", "backend", "savefig.dpi", "savefig.bbox")
                mpl.rcParams.update({key: chosen[key] for key in chosen if key not in kept})
            yield
    finally:
        CHOSEN_COLOURS.clear()


def fit_to_page(figure: Figure, names: Mapping[str, str], lettered: bool) -> list[Text]:
    """Shrink the figure and all in it alike, and put `names` in place of identifiers.

    Returns its texts. No text gets smaller than `SMALLEST_PT`.
    """
    if lettered:
        _letter_panels(figure)
    scale = min(_USUAL_SCALE, WIDEST_IN / figure.get_figwidth())
    figure.set_size_inches(scale * figure.get_figwidth(), scale * figure.get_figheight())
    words = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
    identifiers = re.compile(rf"(?<![\w-])({words})(?![\w-])") if names else None

    def reworded(text: str) -> str:
        text = _without_single_state(text)
        return identifiers.sub(lambda match: names[match[1]], text) if identifiers else text

    texts = []
    for artist in dict.fromkeys(_artists(figure)):
        if isinstance(artist, Axis):
            tick = artist.majorTicks[0]
            artist.set_tick_params(
                labelsize=max(scale * float(tick.label1.get_fontsize()), SMALLEST_PT),
                length=scale * tick.tick1line.get_markersize(),
                width=scale * tick.tick1line.get_markeredgewidth(),
                pad=2.5 * scale,
            )
            artist.labelpad *= scale
            _reword_ticks(artist, reworded)
        elif isinstance(artist, Text):
            artist.set_text(reworded(artist.get_text()))
            artist.set_fontsize(max(scale * float(artist.get_fontsize()), SMALLEST_PT))
            texts.append(artist)
        elif isinstance(artist, Line2D):
            artist.set_linewidth(scale * artist.get_linewidth())
            artist.set_markersize(scale * artist.get_markersize())
        elif isinstance(artist, Spine):
            artist.set_linewidth(scale * artist.get_linewidth())
    return texts


def _artists(artist: Artist) -> Iterator[Artist]:
    """All in it but ticks, which an axis makes as it needs them."""
    yield artist
    if isinstance(artist, Axis):
        yield from (artist.label, artist.offsetText)
    else:
        for child in artist.get_children():
            yield from _artists(child)


def _letter_panels(figure: Figure) -> None:
    panels = [
        ax
        for ax in figure.axes
        if ax.get_visible() and ax.get_subplotspec() and ax.get_label() != "<colorbar>"
    ]
    panels = [ax for ax in panels if np.prod(ax.get_position().size) > _LEAST_PANEL_AREA]
    panels = [ax for ax in panels if ax.axison or ax.has_data() or ax.get_title()]
    if 1 < len(panels) <= len(ascii_lowercase):
        for letter, ax in zip(ascii_lowercase, panels, strict=False):
            left_pt = -_LETTER_LEFT_PT if ax.axison and ax.name != "polar" else _LETTER_LEFT_PT
            place: dict[str, Any] = {"xycoords": "axes fraction", "textcoords": "offset points"}
            ax.annotate(letter, (0, 1), (left_pt, 5), weight="bold", size=10, ha="right", **place)


def _reword_ticks(axis: Axis, reworded: Callable[[str], str]) -> None:
    usual = axis.get_major_formatter()
    if isinstance(usual, FixedFormatter | FuncFormatter):  # only those give words
        axis.set_major_formatter(FuncFormatter(lambda x, place: reworded(usual(x, place))))


def _without_single_state(text: str) -> str:
    """`all` is the one state of an analysis without states, and tells a reader nothing."""
    text = re.sub(r"(?m)(,| in) all(?=,|$)|^all, |^all\n", "", text)
    return "all trials" if text == SINGLE_STATE else text
