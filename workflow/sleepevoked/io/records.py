"""The `.digest` file beside a job's first output, which says what made its results."""

import json
import os
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path

from sleepevoked.errors import InputError
from sleepevoked.files import write_json

ENDING = ".digest"


@dataclass(frozen=True)
class Record:
    digest: str  # of the next five and `contents`
    settings: str
    code: str
    scope: str  # whose job it is, and which recordings, states and conditions there are
    upstream: str  # the digests of the results that it read
    sources: dict[str, dict[str, int | str]]  # the user's files: checksum, size and modified (ns)
    method: str  # of the settings and code of this job and of all before it, whoever it is for
    outputs: dict[str, int | None]  # from this file's folder, with the size of each file
    versions: dict[str, str]  # of the packages that its code imports
    all_versions: dict[str, list[str]]  # those, and those of all jobs before it
    contents: dict[str, str] = field(default_factory=dict)  # each output file's checksum

    def write(self, path: Path) -> None:
        write_json(path, asdict(self))


class Records:
    """Reads each record once."""

    def __init__(self) -> None:
        self._read: dict[str, Record | None] = {}
        self._makers: dict[str, dict[str, Record]] = {}

    def beside(self, first_output: Path | str) -> Record | None:
        """None if there is none, or none that this release can read."""
        if (path := os.path.splitext(first_output)[0] + ENDING) not in self._read:  # noqa: PTH122
            try:
                with open(path, "rb") as file:  # noqa: PTH123
                    self._read[path] = Record(**json.load(file))
            except (OSError, ValueError, TypeError):
                self._read[path] = None
        return self._read[path]

    def maker(self, result: Path) -> Record | None:
        """The record, in a result's own folder, of the job that wrote it."""
        folder, name = os.path.split(result)
        if (record := self.beside(result)) and name in record.outputs:
            return record
        if folder not in self._makers:
            found = filter(None, map(self.beside, sorted(result.parent.glob(f"*{ENDING}"))))
            self._makers[folder] = {own: record for record in found for own in record.outputs}
        return self._makers[folder].get(name)

    def versions(self, results: Iterable[Path]) -> dict[str, list[str]]:
        """By package, each version that had a part in these results."""
        return joined_versions(r.all_versions for r in map(self.maker, results) if r)


def joined_versions(each: Iterable[dict[str, list[str]]]) -> dict[str, list[str]]:
    found: dict[str, set[str]] = {}
    for versions in each:
        for package, own in versions.items():
            found.setdefault(package, set()).update(own)
    return {package: sorted(found[package]) for package in sorted(found)}


def require_one_method(tables: Sequence[Path]) -> None:
    """A plain run remakes what is stale. This holds where options keep it from doing so."""
    makers = list(map(Records().maker, tables))
    methods = [maker and maker.method for maker in makers]
    for table, method in zip(tables, methods, strict=True):
        if method != methods[0]:
            raise InputError(
                table,
                f"it was made with other settings or code than {tables[0].name}",
                "Run `snakemake` without options that leave rules out, and both are made alike.",
            )
