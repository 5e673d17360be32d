"""Checksums of files and of plain data. A large file is read once, whoever asks."""

import hashlib
import json
import os
import zlib
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from pathlib import Path, PurePath
from typing import Any

LARGE_BYTES = 2_000_000  # a smaller file is read whenever it is asked about
_PIECE_BYTES, _READ_BYTES = 1 << 26, 1 << 20
_QUICK, _SHA256 = "crc", "sha256"


def digest_of(*values: Any) -> str:
    """The order of a mapping counts, as it does for `states`."""
    return hashlib.sha256(json.dumps(values).encode()).hexdigest()[:20]


class Checksums:
    """`memory` is a folder that keeps those of large files, for as long as a file is untouched.

    An entry goes by the file's inode and the time of its last change. So it holds for every hard
    link, and not after an edit that kept the size and put the date back.
    """

    def __init__(self, memory: Path) -> None:
        self._memory = memory

    def quick(self, path: Path, threads: int = 1) -> str:
        """From the CRC-32 of each 64 MB. It notices a change, several times faster than SHA-256."""
        return self._once(path, _QUICK, partial(_quick, threads=threads))

    def sha256(self, path: Path) -> str:
        return self._once(path, _SHA256, _sha256)

    def has_seen(self, path: Path) -> bool:
        """Whether this very file, and no copy of it, has been read before."""
        return self._entry(path, _QUICK).exists()

    def remember(self, path: Path, quick: str) -> None:
        """For a large file that was given a new date, and is known to hold the same."""
        with suppress(OSError):
            self._entry(path, _QUICK).write_text(f"{_stamp(path)} {quick}\n", encoding="utf-8")

    def forget(self, path: Path) -> None:
        for kind in (_QUICK, _SHA256):
            with suppress(OSError):
                self._entry(path, kind).unlink()

    def _entry(self, path: Path, kind: str) -> Path:
        return self._memory / f"{digest_of(path.name, path.stat().st_ino)}.{kind}"

    def _once(self, path: Path, kind: str, read: Callable[[Path], str]) -> str:
        if path.stat().st_size < LARGE_BYTES:
            return read(path)
        stamp = f"{_stamp(path)} "
        try:
            self._memory.mkdir(parents=True, exist_ok=True)
            entry = self._entry(path, kind).open("a+", encoding="utf-8", errors="replace")
        except OSError:  # a dry run may look at results that it cannot write to
            return read(path)
        with entry:
            with suppress(ImportError, OSError):  # of several jobs, one reads and the others wait
                import fcntl

                fcntl.flock(entry, fcntl.LOCK_EX)
            entry.seek(0)
            if (known := entry.read()).startswith(stamp) and known.endswith("\n"):
                return known.removeprefix(stamp).strip()
            found = read(path)
            entry.truncate(0)
            entry.write(f"{stamp}{found}\n")
        return found


def name_from(root: PurePath, path: PurePath) -> str:
    """How an input file is named wherever the study lies."""
    text, start = path.as_posix(), f"{root.as_posix()}/"
    if text.startswith(start) or (start == "./" and not path.is_absolute()):
        return text.removeprefix(start)
    return text if path.is_absolute() else Path(path).absolute().as_posix()


def _stamp(path: Path) -> str:
    status = path.stat()
    return f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"


def _quick(path: Path, threads: int) -> str:
    starts = range(0, os.path.getsize(path), _PIECE_BYTES)  # noqa: PTH202
    if threads < 2 or len(starts) < 2:
        return digest_of([_crc(path, start) for start in starts])
    with ThreadPoolExecutor(threads) as pool:
        return digest_of(list(pool.map(partial(_crc, path), starts)))


def _crc(path: Path, start: int) -> int:
    crc = 0
    with path.open("rb", buffering=0) as file:
        end = file.seek(start) + _PIECE_BYTES
        while block := file.read(min(_READ_BYTES, end - file.tell())):
            crc = zlib.crc32(block, crc)
    return crc


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
