"""Read MATLAB files without trusting them."""

import faulthandler
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

from pymatreader import read_mat


def read_variables(path: Path, names: list[str] | None = None) -> dict[str, Any]:
    """The named variables, or all. A damaged file raises an exception of any kind.

    SciPy's reader follows the lengths in a file unchecked, and a wrong one can crash the process.
    So it runs in a process of its own.
    """
    with ProcessPoolExecutor(1, initializer=faulthandler.disable) as pool:
        return pool.submit(read_trusted, path, names).result()


def read_trusted(
    path: Path, names: list[str] | None, skipped: list[str] | None = None
) -> dict[str, Any]:
    """The same in this process, for samples that are too many to hand over."""
    with warnings.catch_warnings(action="ignore"):  # about MATLAB objects in fields not used here
        return dict(read_mat(path, variable_names=names, ignore_fields=skipped))
