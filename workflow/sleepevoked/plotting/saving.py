"""Saving a figure in several formats, with one layout."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from sleepevoked.files import atomic
from sleepevoked.plotting import shortcuts

_OPTIONS: dict[str, dict[str, Any]] = {  # no file holds a date
    ".png": {"metadata": {"Software": None}, "pil_kwargs": {"compress_level": 4}},
    ".svg": {"metadata": {"Date": None}},
    ".pdf": {"metadata": {"CreationDate": None}},
}


def save(figure: Figure, paths: Sequence[Path]) -> None:
    """The first path is the PNG. The others show its layout, so the figure is frozen afterwards."""
    FigureCanvasAgg(figure)
    if (dpi := mpl.rcParams["savefig.dpi"]) != "figure":
        figure.set_dpi(dpi)
    with shortcuts.measuring_once(pdf=any(path.suffix == ".pdf" for path in paths)):
        if engine := figure.get_layout_engine():
            engine.execute(figure)
            if any(ax.get_aspect() != "auto" for ax in figure.axes):
                engine.execute(figure)  # maps keep their shape, and settle only in a second pass
            figure.set_layout_engine(None)  # with any engine, `savefig` draws twice
        for path in paths:
            with atomic(path) as scratch:
                figure.savefig(scratch, **_OPTIONS[path.suffix])
            if path == paths[0]:
                shortcuts.pin_labels(figure)
