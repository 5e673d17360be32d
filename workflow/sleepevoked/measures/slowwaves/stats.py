"""Group tests of slow waves."""

from collections.abc import Iterator

from sleepevoked.jobs.results import Results
from sleepevoked.stats.outcome import Outcome
from sleepevoked.waves.tests import wave_tests


def tests(results: Results) -> Iterator[Outcome]:
    return wave_tests(results, "slowwave")
