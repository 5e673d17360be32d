"""Read text files however they were saved."""

import codecs
import json
import os
import re
from pathlib import Path
from typing import Any, NoReturn

from sleepevoked.errors import InputError
from sleepevoked.io.code_pages import western

MAX_BYTES = 100_000_000

_MISSING = frozenset({"", "n/a", "na", "n.a.", "nan", "#n/a", "#nv", "<na>"})
_MARKS = (  # UTF-32 comes first, because its mark begins with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile("[\x00-\x08\x0e-\x13\x15-\x19]")
_POINTERS = (b"/annex/objects/", b"version https://git-lfs")
_POINTER_BYTES = 1024
_FETCH = "Fetch it with `datalad get`, `git annex get` or `git lfs pull`."


def is_missing(cell: str) -> bool:
    """Whether a cell says that there is no value. `none` and `null` can be real labels."""
    return cell.strip().lower() in _MISSING


def as_saved(path: Path) -> Path:
    """`path`, or the file beside it whose ending is in capitals."""
    other = path.with_suffix(path.suffix.upper())
    return other if not path.exists() and other.exists() else path


def require_file(path: Path) -> None:
    """Stop unless `path` is a file whose content is there. The file is not opened."""
    if os.path.isfile(path):  # noqa: PTH113 (unlike Path.is_file, it never raises)
        return
    if os.path.isdir(path):  # noqa: PTH112
        raise InputError(path, "this is a folder, not a file", "Give the file's own path.")
    if os.path.islink(path):  # noqa: PTH114
        target = path.readlink().as_posix()
        if "annex/objects" in target:
            raise InputError(
                path, "this is a DataLad (git-annex) link whose content is absent", _FETCH
            )
        raise InputError(path, f"this links to {target}, which does not exist", "Mend the link.")
    raise InputError(path, "there is no such file", "Check the path.")


def is_placeholder(path: Path) -> bool:
    """Whether git-annex or Git LFS has put a pointer in place of the content."""
    return path.stat().st_size < _POINTER_BYTES and path.read_bytes().startswith(_POINTERS)


def read_bytes(path: Path) -> bytes:
    """The content of a file of at most `MAX_BYTES`."""
    require_file(path)
    size = path.stat().st_size
    if size > MAX_BYTES:
        raise InputError(
            path,
            f"it holds {size / 1e6:.0f} MB, and the limit for a table or text file is "
            f"{MAX_BYTES / 1e6:.0f} MB",
            "Check that it is the right file.",
        )
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(
            path, f"it cannot be read ({error.strerror})", "Check its permissions."
        ) from None
    if content.startswith(_POINTERS):
        raise InputError(path, "this is a placeholder for content that is absent", _FETCH)
    return content


def read_text(path: Path) -> str:
    """A file's text, without a byte-order mark and with `\\n` for every line ending."""
    return decode(read_bytes(path), path)


def decode(content: bytes, path: Path) -> str:
    """The text in `content`, which was read from `path`."""
    not_text = InputError(path, "this is a binary or damaged file", "Save it as UTF-8 text.")
    try:
        text = content.decode(_wide_encoding(content) or "utf-8")
    except UnicodeDecodeError as error:
        if error.encoding != "utf-8" or b"\0" in content.rstrip(b"\0"):
            raise not_text from None
        if _CONTROL.search(content.rstrip(b"\0").decode("latin-1")):
            raise not_text from None
        text = western(content) or _refuse_code_page(content, path)
    # Old Windows programs pad the end; joined files carry a mark in the middle.
    text = text.rstrip("\x00\x1a").replace("\ufeff", "").removeprefix("ï»¿")
    if _CONTROL.search(text):
        raise not_text
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def read_json(path: Path) -> Any:
    return parse_json(read_text(path), path)


def parse_json(text: str, path: Path) -> Any:
    """The JSON value in `text`, which was read from `path`."""

    def without_conflict(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for key, value in pairs:
            if key in found and found[key] != value:
                raise InputError(path, f"'{key}' is given twice, with two values", "Keep one.")
            found[key] = value
        return found

    if not text.strip():
        raise InputError(path, "the file is empty", "Fill it in or remove it.")
    try:
        return json.loads(text, object_pairs_hook=without_conflict, strict=False)
    except json.JSONDecodeError as error:
        raise InputError(
            path,
            f"line {error.lineno}, column {error.colno} is not valid JSON ({error.msg})",
            "Look there for a missing or extra comma, bracket or straight double quote.",
        ) from None
    except (RecursionError, ValueError):
        raise InputError(
            path, "its JSON is nested too deeply or holds a huge number", "Check the file."
        ) from None


def _refuse_code_page(content: bytes, path: Path) -> NoReturn:
    lines = enumerate(content.splitlines(), 1)
    number = next((number for number, line in lines if western(line) is None), 1)
    raise InputError(
        path,
        f"line {number} is neither UTF-8 nor Western text, and its code page is unknown",
        'Save it as UTF-8: "CSV UTF-8" in Excel, or Encoding in Notepad\'s Save As.',
    ) from None


def _wide_encoding(content: bytes) -> str | None:
    """UTF-16 or UTF-32, known by its mark or by the zero in every other byte."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = content[0:2000:2], content[1:2000:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and letters.count(0) < len(letters) / 10:
            return encoding
    return None
