"""What the other tables say of each trial: its reference, its electrodes and its neighbours."""

import numpy as np
import pandas as pd

from sleepevoked.design.trials.table import ARTEFACT
from sleepevoked.dsp.spans import touched
from sleepevoked.electrodes.failing import CANCELLED
from sleepevoked.jobs.results import Results
from sleepevoked.settings.design import label_order
from sleepevoked.settings.epochs import SENSORS
from sleepevoked.stats.recording_faults import roi_labels
from sleepevoked.stats.references import kept_references

_NEIGHBOURS = 21  # trials of one state and condition, among which the rejected ones are counted


def with_circumstances(rows: pd.DataFrame, results: Results) -> pd.DataFrame:
    """Add what `covariates` reads, to rows that are trials or a measure's windows."""
    references = kept_references(results, roi_only=bool(results.settings.get("used_roi")))
    by_recording = {recording: name for (_, recording), name in references.items()}
    rows = rows.assign(
        reference=rows["recording"].map(by_recording).astype("str"),
        run_order=rows["recording"].map(_run_order(rows)).astype(float),
        roi_interpolated=_roi_interpolated(rows, results),
    )
    if "trigger_delay" not in rows:
        return rows
    cells = [rows[key] for key in ("recording", "state", "condition")]
    rejected = (rows["reason"] == ARTEFACT).astype(float).groupby(cells)
    nearby = rejected.rolling(_NEIGHBOURS, min_periods=1, center=True).mean().droplevel([0, 1, 2])
    corrected = results.setting("epochs")["onsets"] in SENSORS
    return rows.assign(
        rejected_nearby=nearby, trigger_delay_left=np.nan if corrected else rows["trigger_delay"]
    )


def _run_order(rows: pd.DataFrame) -> dict[str, float]:
    """Each recording's place among its participant's; NaN where sessions have names for numbers."""
    order = {}
    recordings = rows.drop_duplicates("recording")
    for _, runs in recordings.groupby("participant_id"):
        sessions = runs["session"].fillna("0").tolist()
        known = len(set(sessions)) == 1 or all(label.isdecimal() for label in sessions)
        places = sorted(range(len(runs)), key=lambda i: label_order(sessions[i]))
        for place, i in enumerate(places, 1):
            order[runs["recording"].iloc[i]] = place if known else np.nan
    return order


def _roi_interpolated(rows: pd.DataFrame, results: Results) -> pd.Series:
    """The share of the ROI's channels that others stand in for, at each onset."""
    faults, share = results.table("faults"), pd.Series(0.0, rows.index)
    faults = faults[(faults["status"] != CANCELLED) & faults["recording"].isin(rows["recording"])]
    for who, of_participant in faults.groupby("participant_id"):
        roi = roi_labels(results, str(who))
        in_roi = of_participant[of_participant["channel"].isin(roi)]
        for (recording, _), failing in in_roi.groupby(["recording", "channel"]):
            spans = list(zip(failing["onset"], failing["onset"] + failing["duration"], strict=True))
            onsets_s = rows.loc[rows["recording"] == recording, "onset"]
            share[onsets_s.index] += touched(onsets_s.to_numpy(), 1.0, spans) / len(roi)
    return share
