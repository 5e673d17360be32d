"""The references that recordings kept, where they were not brought to a common one."""

import pandas as pd

from sleepevoked.jobs.results import Results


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
