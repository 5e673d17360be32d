"""Tests that set recordings with different references against each other, or pool them."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import pandas as pd

from sleepevoked.catalog import Part
from sleepevoked.jobs.results import Results
from sleepevoked.stats.outcome import Outcome

_CAUTION = "The recordings in this test have different references, which alone can give an effect."


def kept_references(results: Results, roi_only: bool) -> pd.Series:
    """By participant and analysed recording, the reference that its channels kept, if any."""
    channels = results.table("channels").dropna(subset="kept_reference")
    channels = channels[channels["recording"].isin([r.name for r in results.recordings])]
    found = {}
    for (who, recording), own in channels.groupby(["participant_id", "recording"]):
        if roi_only:
            montage = results.montage(str(who).removeprefix("sub-"))
            own = own[own["channel"].isin(montage.names(montage.roi(results.roi)))]
        if len(own):
            found[who, recording] = " and ".join(sorted(set(own["kept_reference"])))
    return pd.Series(found, dtype=object)


def with_references(tests: Iterable[Outcome], part: Part, results: Results) -> Iterator[Outcome]:
    """A difference between participants' references matters only to tests that compare people."""
    references = kept_references(results, roi_only=bool(results.settings.get("roi")))
    differ = references.nunique() > 1
    if differ and not part.group_only:
        differ = (references.groupby(level=0).nunique() > 1).any()
    for test in tests:
        if differ:
            test = replace(test, caution=" ".join(filter(None, [test.caution, _CAUTION])))
        yield test
