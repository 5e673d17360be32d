"""List every file that an analysis reads, with its SHA-256 checksum."""

from typing import Any

from sleepevoked.io.absent import stood_for
from sleepevoked.io.checksums import name_from
from sleepevoked.io.result_files import load_table
from sleepevoked.jobs.job import Job


def run(job: Job) -> None:
    """A file whose content is absent keeps the row that it had."""
    table = job.output.one("inputs")
    needed = table.exists() and any(map(stood_for, job.input["files"]))
    earlier = load_table(table, "inputs").to_dict("records") if needed else []
    known = {row["path"]: row for row in earlier}
    rows: dict[str, Any] = {}
    for path in job.input["files"]:
        absent = stood_for(path)
        name = name_from(job.root, absent or path)
        if absent:
            rows[name] = known.get(name, {"path": name, "size": None, "sha256": None})
        else:
            sha256 = job.folder.checksums.sha256(path)
            rows[name] = {"path": name, "size": path.stat().st_size, "sha256": sha256}
    job.write("inputs", [rows[name] for name in sorted(rows)])
