"""Join the participants' rows of one table."""

import shutil

from sleepevoked.catalog import table_spec
from sleepevoked.files import atomic
from sleepevoked.io.records import require_one_method
from sleepevoked.io.result_files import write_sidecar
from sleepevoked.jobs.results import Results


def run(job: Results) -> None:
    path = job.output.one("table")
    require_one_method(job.input["tables"])
    write_sidecar(path, table_spec(path.stem).columns)
    with atomic(path) as scratch, scratch.open("wb") as joined:
        for own in job.input["tables"]:
            with own.open("rb") as rows:
                header = rows.readline()
                if not joined.tell():
                    joined.write(header)
                shutil.copyfileobj(rows, joined)
