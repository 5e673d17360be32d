"""Saving a figure without working anything out twice.

Matplotlib finds every tick and measures every label some twenty times for one figure, and reads
all of a font's typographic tables for each PDF. This module alone relies on its internals. On any
release but the one that it was written for, it steps aside, and saving only takes longer.
"""

from collections.abc import Callable, Hashable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from functools import cache
from types import SimpleNamespace
from typing import Any

import matplotlib as mpl
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.font_manager import FontManager, get_font
from matplotlib.text import Text

_WRITTEN_FOR = (3, 11)
# What a PDF needs of a TrueType font: its text is placed already, and names glyphs by number.
_FONT_TABLES = {"head", "hhea", "maxp", "hmtx", "loca", "glyf", "cvt ", "fpgm", "prep", "name"}
_FONT_TABLES |= {"CFF "}  # an OpenType font's outlines, if a lab's style names one
_USUAL = "".join(map(chr, range(32, 127))) + "µ²±−·√π"
_fonts: dict[Hashable, Any] = {}
_texts: dict[Hashable, Any] = {}


def fit() -> bool:
    replaced = (Axis, "_update_ticks"), (Text, "_get_layout"), (FontManager, "_find_fonts_by_props")
    return mpl.__version_info__[:2] == _WRITTEN_FOR and all(hasattr(*one) for one in replaced)


@contextmanager
def measuring_once(pdf: bool) -> Iterator[None]:
    with ExitStack() as stack:
        if fit():
            stack.enter_context(_replaced(Axis, "_update_ticks", _once_per_view))
            stack.enter_context(_replaced(Text, "_get_layout", _once_per_text))
            stack.enter_context(_replaced(FontManager, "_find_fonts_by_props", _once_per_font))
        if fit() and pdf:
            from matplotlib.backends import _backend_pdf_ps

            stack.enter_context(_replaced(_backend_pdf_ps, "get_glyphs_subset", _outlines_only))
        yield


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


def pin_labels(figure: Figure) -> None:
    """Keep titles and axis labels where they were drawn, instead of fitting them to the ticks."""
    axes: list[Any] = figure.axes if fit() else []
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
