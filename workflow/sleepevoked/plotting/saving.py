"""Saving a figure in several formats, without working anything out twice.

Matplotlib finds every tick and measures every label some twenty times for one figure, and reads
all of a font's typographic tables for each PDF. This module alone relies on its internals, and
pyproject.toml bounds its version for their sake.
"""

from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import matplotlib as mpl
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontManager, get_font
from matplotlib.text import Text

from sleepevoked.files import atomic

_OPTIONS: dict[str, dict[str, Any]] = {  # no file holds a date
    ".png": {"metadata": {"Software": None}, "pil_kwargs": {"compress_level": 4}},
    ".svg": {"metadata": {"Date": None}},
    ".pdf": {"metadata": {"CreationDate": None}},
}
# What a PDF needs of a TrueType font: its text is placed already, and names glyphs by number.
_FONT_TABLES = {"head", "hhea", "maxp", "hmtx", "loca", "glyf", "cvt ", "fpgm", "prep", "name"}
_FONT_TABLES |= {"CFF "}  # an OpenType font's outlines, if a lab's style names one
_USUAL = "".join(map(chr, range(32, 127))) + "µ²±−·√π"
_fonts: dict[Hashable, Any] = {}
_texts: dict[Hashable, Any] = {}


def save(figure: Figure, paths: Sequence[Path]) -> None:
    """The first path is the PNG. The others show its layout, so the figure is frozen afterwards."""
    FigureCanvasAgg(figure)
    if (dpi := mpl.rcParams["savefig.dpi"]) != "figure":
        figure.set_dpi(dpi)
    with ExitStack() as stack:
        stack.enter_context(_replaced(Axis, "_update_ticks", _once_per_view))
        stack.enter_context(_replaced(Text, "_get_layout", _once_per_text))
        stack.enter_context(_replaced(FontManager, "_find_fonts_by_props", _once_per_font))
        if engine := figure.get_layout_engine():
            engine.execute(figure)
            if any(ax.get_aspect() != "auto" for ax in figure.axes):
                engine.execute(figure)  # maps keep their shape, and settle only in a second pass
            figure.set_layout_engine(None)  # with any engine, `savefig` draws twice
        for path in paths:
            if path.suffix == ".pdf":
                from matplotlib.backends import _backend_pdf_ps

                stack.enter_context(_replaced(_backend_pdf_ps, "get_glyphs_subset", _outlines_only))
            with atomic(path) as scratch:
                figure.savefig(scratch, **_OPTIONS[path.suffix])
            if path == paths[0]:
                _pin_labels(figure)


@contextmanager
def _replaced(owner: Any, name: str, wrap: Callable[[Any], Any]) -> Iterator[None]:
    usual = getattr(owner, name)
    setattr(owner, name, wrap(usual))
    try:
        yield
    finally:
        setattr(owner, name, usual)


def _once_per_view(usual: Any) -> Any:
    known: dict[Axis, tuple[Hashable, Any]] = {}

    def ticks(axis: Any) -> Any:
        view = (*axis.get_view_interval(), *axis.axes._position.bounds)
        if axis not in known or known[axis][0] != view:
            known[axis] = view, usual(axis)
        return known[axis][1]

    return ticks


def _once_per_text(usual: Any) -> Any:
    def layout(text: Any, renderer: Any) -> Any:
        key = (
            *(text._get_wrapped_text(), hash(text._fontproperties), text._linespacing),
            *(text._horizontalalignment, text._verticalalignment, text._multialignment),
            *(text.get_rotation(), text._rotation_mode, text.get_figure(root=True).dpi),
        )
        if key not in _texts:
            _texts[key] = usual(text, renderer)
        return _texts[key]

    return layout


def _once_per_font(usual: Any) -> Any:
    def files(manager: FontManager, font: Any, *more: Any, **named: Any) -> Any:
        if (key := (hash(font), *more, *named.items())) not in _fonts:
            _fonts[key] = usual(manager, font, *more, **named)
        return _fonts[key]

    return files


def _pin_labels(figure: Figure) -> None:
    """Keep titles and axis labels where they were drawn, instead of fitting them to the ticks."""
    axes: list[Any] = figure.axes
    for ax in axes:
        ax._autotitlepos = False
        for axis in (ax.xaxis, ax.yaxis):
            at = axis.label.get_transform().transform(axis.label.get_position())
            axis.set_label_coords(*figure.transFigure.inverted().transform(at), figure.transFigure)
            if not axis.offsetText.get_text():
                axis._get_ticklabel_bboxes = lambda *_: ([], [])


def _outlines_only(_: Any) -> Any:
    """Most figures need only the usual characters, and so share one subset of the font."""

    def subset(file: Any, glyphs: Any) -> AbstractContextManager[Any]:
        usual = (get_font(file).get_char_index(ord(character)) for character in _USUAL)
        return nullcontext(_subset(file, frozenset([*usual, *glyphs])))

    return subset


@cache
def _subset(file: Any, glyphs: frozenset[int]) -> SimpleNamespace:
    from fontTools.subset import Options, Subsetter
    from fontTools.ttLib import TTFont

    font = TTFont(file, recalcBBoxes=False, recalcTimestamp=False, fontNumber=file.face_index)
    for tag in set(font.reader.keys()) - _FONT_TABLES:
        del font[tag]
    font.setGlyphOrder([".notdef", *(f"g{n}" for n in range(1, font["maxp"].numGlyphs))])
    subsetter = Subsetter(Options(notdef_outline=True))
    subsetter.populate(gids=glyphs)
    subsetter.subset(font)
    return SimpleNamespace(font=font, glyph_index_map=subsetter.glyph_index_map)
