"""Draw the group figures of one part."""

from collections.abc import Callable, Iterable
from itertools import chain
from typing import Any

from sleepevoked.catalog import parts
from sleepevoked.errors import InputError, listing, suggestion
from sleepevoked.jobs.job import Job
from sleepevoked.jobs.results import Results
from sleepevoked.plotting.contrasts import value_plates
from sleepevoked.plotting.plate import save_plates


def run(draw: Callable[[Results], Iterable[Any]], job: Results) -> None:
    part = parts()[job.output.one("captions").stem]
    job = job.in_states_of(part)
    save_plates(job, chain(value_plates(job, part), draw(job)))


def require_drawn(job: Job) -> None:
    """A figure that was asked for by its path has been drawn with its owner's others, or never."""
    if not (path := job.output.one("figure")).exists():
        drawn = sorted(p.name for p in path.parent.glob(f"{job.input.one('captions').stem}[._]*"))
        remedy = f"{suggestion(path.name, drawn)}Beside it are: {listing(drawn)}."
        raise InputError(path, "the analysis draws no such figure", remedy)
