"""The leading tests of a response at one frequency, from the values of `dsp.locking`."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from sleepevoked.jobs.results import Results
from sleepevoked.stats.leading import against_zero, between_states
from sleepevoked.stats.outcome import Outcome

_NO_BASELINE = "it needs a baseline that holds two cycles of the frequency"
_LIMITS = {
    "added_power": (
        "Whatever the stimulus does to ongoing activity at this frequency, such as blocking alpha, "
        "is part of this value."
    ),
    "ppc_equal_noise": (
        "A smaller response lowers this value as well as a less locked one: compare the added "
        "power. The noise is taken from the baseline."
    ),
}


def locking_tests(results: Results, table: str, by: Sequence[str] = ()) -> Iterator[Outcome]:
    """Between states, locking leads where a condition has a phase-locked response in some state,
    and the added power, which is far noisier, where it has none."""
    value = f"{table}.locked_power"
    yield from between_states(results, f"{table}_locked_power", value, by)
    present = list(against_zero(results, f"{table}_response_locked_power", value, by))
    yield from present
    locked = {
        test.condition for test in present if (test.harmonic or 1) == 1 and test.p < results.alpha
    }
    tests = list(against_zero(results, f"{table}_response_added_power", f"{table}.added_power", by))
    for column, leads_if_locked in (("added_power", False), ("ppc_equal_noise", True)):
        tests += [
            replace(test, primary=(test.condition in locked) == leads_if_locked)
            for test in between_states(results, f"{table}_{column}", f"{table}.{column}", by)
        ]
    rows = results.table(table)
    lacking = len(rows) and rows["added_power"].isna().all()
    for test in tests:
        caution = _LIMITS[test.measure] if test.p < results.alpha else None
        yield replace(test, caution=caution, reason=_NO_BASELINE if lacking else test.reason)
    yield from between_states(results, f"{table}_background", f"{table}.background", by)
