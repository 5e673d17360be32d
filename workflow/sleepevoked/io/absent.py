"""Files that belong to a study but whose content is elsewhere, as after `datalad drop`.

Snakemake wants every input to exist, so a rule is given a small stand-in that names such a file.
"""

import os
from collections.abc import Iterable
from pathlib import Path

from sleepevoked.errors import InputError
from sleepevoked.files import write_text
from sleepevoked.io.checksums import digest_of
from sleepevoked.io.text import is_placeholder, read_bytes
from sleepevoked.locations import CACHE

_STAND_INS = CACHE / "absent"
_PREFIX = f"{_STAND_INS.as_posix()}/"


def is_absent(path: Path) -> bool:
    """Whether it is a link to nothing, or a placeholder of git-annex or Git LFS."""
    try:
        return is_placeholder(path)
    except OSError:
        return os.path.islink(path) and not os.path.exists(path)  # noqa: PTH110, PTH114


def as_inputs(paths: Iterable[Path]) -> list[Path]:
    """Each file, or its stand-in. One that the study does not have at all is left out."""
    found = (_stand_in(path) if is_absent(path) else path for path in paths)
    return [path for path in found if path.is_file()]


def stood_for(path: Path) -> Path | None:
    """The absent file, if `path` is a stand-in."""
    if not path.as_posix().startswith(_PREFIX):
        return None
    return Path(path.read_text(encoding="utf-8"))


def why_absent(path: Path) -> InputError:
    """The message with the remedy for this kind of absence."""
    try:
        read_bytes(path)
    except InputError as error:
        return error
    return InputError(path, "its content was absent as the run began", "Run again.")


def _stand_in(path: Path) -> Path:
    stand_in = _STAND_INS / f"{digest_of(path.as_posix())}{path.suffix}"
    if not stand_in.exists():
        write_text(stand_in, path.as_posix(), shared=True)
    return stand_in
