"""Run the group tests of one measure, and say which are primary and which may mislead."""

from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd

from sleepevoked.catalog import parts
from sleepevoked.io.result_files import write_arrays
from sleepevoked.jobs.results import Results
from sleepevoked.stats.cautions import judged
from sleepevoked.stats.contrasts import led_by_contrasts, value_tests, without_replaced
from sleepevoked.stats.outcome import SIDES, Outcome


def run(tests: Callable[[Results], Iterable[Outcome]], job: Results) -> None:
    part = parts()[job.output.one("stats").stem]
    job = job.in_states_of(part)
    every = without_replaced([*value_tests(job, part), *tests(job)])
    outcomes = list(led_by_contrasts(every, job))
    rows = pd.DataFrame(map(vars, outcomes))
    job.write(
        "stats", judged(rows, part, job.states, job.trial_counts, job.alpha) if outcomes else []
    )
    values = np.full((len(outcomes), len(SIDES), len(job.subjects)), np.nan)
    for i, outcome in enumerate(outcomes):
        for side, by_participant in outcome.values.items():
            values[i, SIDES.index(side)] = by_participant.reindex(job.participants)
    positive = np.array([outcome.positive for outcome in outcomes], bool)
    write_arrays(job.output.one("tested_values"), {"values": values, "positive": positive})
