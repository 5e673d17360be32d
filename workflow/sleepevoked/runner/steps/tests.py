"""Run the group tests of one measure, and say which lead and which may mislead."""

from collections.abc import Callable, Iterable
from dataclasses import asdict
from typing import Any

import pandas as pd

from sleepevoked.catalog import parts
from sleepevoked.jobs.results import Results
from sleepevoked.stats.cautions import judged
from sleepevoked.stats.contrasts import led_by_contrasts, value_tests
from sleepevoked.stats.references import with_references
from sleepevoked.stats.timing import with_timing


def run(tests: Callable[[Results], Iterable[Any]], job: Results) -> None:
    part = parts()[job.output.one("stats").stem]
    job = job.in_states_of(part)
    found = led_by_contrasts([*value_tests(job, part), *tests(job)], job)
    if "phase_locking" in job.input:
        found = with_timing(found, part, job)
    if "channels" in job.input:
        found = with_references(found, part, job)
    rows = pd.DataFrame(map(asdict, found))
    job.write(
        "stats", judged(rows, part, job.states, job.trial_counts, job.alpha) if len(rows) else []
    )
