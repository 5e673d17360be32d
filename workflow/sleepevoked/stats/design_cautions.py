"""Cautions that come from the design or the recordings, for tests without sensitivity checks."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from sleepevoked.catalog import Part, matches
from sleepevoked.io.result_files import records
from sleepevoked.jobs.results import Results
from sleepevoked.stats.recording_faults import mistimed_triggers, uneven_electrodes
from sleepevoked.stats.references import kept_references
from sleepevoked.stats.timing import timing_caution

_REFERENCES = (
    "The recordings in this test have different references, which alone can give an effect."
)
_ELECTRODES = (
    "An electrode fails mostly in one state, and its interpolation can pass for an effect of that "
    "state."
)
_TRIGGERS = (
    "The triggers are late or jittered against the sensor, which lowers the response and shifts "
    "its phase and latency."
)


def with_design_cautions(
    tests: pd.DataFrame, owners: Sequence[Part], checked: pd.Index, results: Results
) -> pd.Series:
    """The column `caution`. `owners` are the rows' parts.

    For the `checked` rows, sensitivity checks have measured what the timing and the reference do.
    """
    references = kept_references(results, roi_only=bool(results.settings.get("used_roi")))
    differ = references.nunique() > 1
    differ_within = differ and (references.groupby(level=0).nunique() > 1).any()
    uneven = not uneven_electrodes(results).empty
    mistimed = set(mistimed_triggers(results)["condition"])
    has_phase = bool(results.input.get("phase_locking"))
    locking = results.table("phase_locking") if has_phase else None
    sides = {contrast.name: contrast.conditions for contrast in results.contrasts}
    known: dict[tuple[Any, ...], str | None] = {}

    def cautions(test: Any, part: Part) -> Iterator[str | None]:
        conditions = sides.get(test.contrast) or [test.condition]
        if uneven and test.state is None and len(results.states) > 1:
            yield _ELECTRODES
        if part.by_trial and mistimed and (conditions == [None] or mistimed & {*conditions}):
            yield _TRIGGERS
        if test.Index in checked:
            return
        # A difference between participants' references matters only to tests that compare people.
        if differ_within or (differ and part.group_only):
            yield _REFERENCES
        if locking is not None and matches(test.family, part.untimed):
            if (cell := (test.state, *conditions)) not in known:
                known[cell] = timing_caution(locking, test.state, conditions)
            yield known[cell]

    rows = records(tests)
    texts = [
        " ".join(
            filter(None, [test.caution, *(cautions(test, part) if test.p is not None else ())])
        )
        for test, part in zip(rows, owners, strict=True)
    ]
    return pd.Series([text or None for text in texts], tests.index, "str")
