"""Faults of the recordings that can pass for an effect: failing electrodes and late triggers."""

import pandas as pd

from sleepevoked.jobs.results import Results

LEAST_PERCENT = 10.0  # of a state's time or stimuli
UNEVEN_RATIO = 2.0
LEAST_POWER_PERCENT = 95.0
LATE_CYCLES = 0.05
LATE_S = (0.004, 0.01)  # bounds on that: a sample or so, and what shows in a latency


def roi_labels(results: Results, participant: str) -> list[str]:
    """The channels of their ROI; none if no measure has one."""
    if not results.settings.get("used_roi"):
        return []
    montage = results.montage(participant.removeprefix("sub-"))
    return montage.names(montage.roi(results.roi))


def uneven_electrodes(results: Results) -> pd.DataFrame:
    """The rows of `faults_states` for electrodes that fail mostly in one state, with their
    `percent` and whether they are `in_roi`. One that is bad for whole recordings counts only there.
    """
    shares, faults = results.table("faults_states"), results.table("faults")
    shares = shares.assign(percent=shares[["time_percent", "stimuli_percent"]].max(axis=1))
    by_electrode = shares.groupby(["participant_id", "channel"])["percent"]
    least = (UNEVEN_RATIO * by_electrode.transform("min")).clip(lower=LEAST_PERCENT)
    shares = shares[by_electrode.transform("max") >= least]
    partly = faults[faults["status"] != "interpolated"]
    part_time = set(zip(partly["participant_id"], partly["channel"], strict=True))
    rois = {who: roi_labels(results, who) for who in shares["participant_id"].unique()}
    electrodes = list(zip(shares["participant_id"], shares["channel"], strict=True))
    shares = shares.assign(in_roi=[channel in rois[who] for who, channel in electrodes])
    return shares.loc[[pair in part_time or pair[1] in rois[pair[0]] for pair in electrodes]]


def mistimed_triggers(results: Results) -> pd.DataFrame:
    """The rows of `triggers` that are late or jittered, with the `delay_left` uncorrected."""
    rows = results.table("triggers")
    rows = rows[~rows["corrected"] & (rows["n_seen"] > 1)]
    left_s = rows["delay"] - results.setting("epochs")["delay"]
    late = left_s.abs() > (LATE_CYCLES / rows["frequency"]).clip(*LATE_S).fillna(LATE_S[1])
    jittery = (rows["power_left"] < LEAST_POWER_PERCENT) | (rows["jitter"] > LATE_S[1])
    return rows.assign(delay_left=left_s)[late | jittery]
