"""In which of a participant's waking trials the eyes opened."""

import re

import numpy as np
import pandas as pd

from sleepevoked.catalog import table_spec
from sleepevoked.design.trials.table import counted
from sleepevoked.design.trials.values import TrialValues
from sleepevoked.dsp.spans import touched
from sleepevoked.io.egi import NETS, egi_net
from sleepevoked.io.montage import Montage
from sleepevoked.jobs.participant import ParticipantJob
from sleepevoked.measures.eyes.compute import eyelid_swing
from sleepevoked.measures.eyes.settings import EyeSettings

_SHORTEST_S = 0.5  # a briefer stimulus is too short to show a lid's movement
_VERTICAL_EOG = r"v.?eog|eog.?v|vert"  # in a channel's name, in lower case


def run(job: ParticipantJob) -> None:
    settings = job.section(EyeSettings)
    trials = _waking_trials(job.trials)
    derivations = _derivations(job.channels, settings)
    if why := _why_unmeasurable(job, trials, derivations):
        job.save({"eyes": [], "eyes_trials": []}, notes=[f"Eye opening is not measured: {why}."])
        return
    trials = _with_swings(job, trials, _weights(job.channels, derivations))
    trials["opened"] = trials["swing"] > settings.threshold
    eog_names = ", ".join(" − ".join(job.channels.names(channels)) for channels in derivations)
    by_trial = TrialValues(len(job.trials))
    by_trial.add("eyes_swing", table_spec("eyes_trials").columns["swing"], trials, trials["swing"])
    tables = {"eyes": _opened_by_state(trials).assign(eog=eog_names), "eyes_trials": trials}
    job.save(tables, trial_values=by_trial)


def _waking_trials(all_trials: pd.DataFrame) -> pd.DataFrame:
    """The trials in W, or all where no scoring is read. Asleep, the EOG shows other things.

    Rejected trials count too, since opening the eyes can be why they were rejected.
    """
    trials = counted(all_trials)
    return trials[trials["stage"].fillna("W") == "W"]


def _why_unmeasurable(
    job: ParticipantJob, trials: pd.DataFrame, derivations: list[list[int]]
) -> str | None:
    if not derivations:
        return "there is no EOG; set `eyes.channels`"
    if job.setting("clean")["ica"] and np.isin(derivations, job.channels.eeg).any():
        return "ICA takes the eyes out of EEG channels; give these the type EOG in channels.tsv"
    if not len(trials):
        return "there is no waking trial"
    return None


def _with_swings(job: ParticipantJob, trials: pd.DataFrame, weights: np.ndarray) -> pd.DataFrame:
    """The trials whose EOG can be read, each with its `swing` in µV during stimulation.

    It can be read if its channels work throughout, and at least the first half was recorded.
    """
    trials = trials.copy()
    for name, rows in trials.groupby("recording"):
        run = job.runs[name]
        lengths_s = np.fmax(rows["duration"], _SHORTEST_S)
        usable = ~touched(rows["onset"].to_numpy(), lengths_s.to_numpy(), run.unusable(weights))
        for index, onset_s in rows.loc[usable, "onset"].items():
            n_samples = round(lengths_s[index] * run.sfreq)
            if run.holds(onset_s, onset_s + n_samples / run.sfreq / 2):
                [eog_uv] = run.windows([onset_s], n_samples, weights)
                trials.loc[index, "swing"] = eyelid_swing(eog_uv, run.sfreq)
    return trials.reindex(columns=[*job.trials.columns, "swing"]).dropna(subset="swing")


def _opened_by_state(trials: pd.DataFrame) -> pd.DataFrame:
    """The number and percentage of trials with eye opening."""
    counts = trials.groupby("state", sort=False)["opened"].agg(n_trials="size", n_opened="sum")
    counts = counts.reset_index()
    return counts.assign(opened=100 * counts["n_opened"] / counts["n_trials"])


def _derivations(montage: Montage, settings: EyeSettings) -> list[list[int]]:
    """The EOG derivations. Each is one channel, or two whose difference is taken.

    They are the first there is of: `eyes.channels`, the EOG channels named as vertical, all EOG
    channels, and the pair above and below an eye in a geodesic net.
    """
    if settings.channels:
        return [[montage.index(name, "eyes.channels") for name in settings.channels]]
    if eog := montage.of_kind("eog").tolist():
        vertical = [i for i in eog if re.search(_VERTICAL_EOG, montage.labels[i].lower())]
        return [[i] for i in vertical or eog]
    net_size = egi_net(montage.labels)
    pair = NETS[net_size].eye if net_size else ()
    if pair and set(pair) <= set(montage.labels):
        return [[montage.labels.index(name) for name in pair]]
    return []


def _weights(montage: Montage, derivations: list[list[int]]) -> np.ndarray:
    """(n_derivations, n_channels): +1 for each one's first channel, and −1 for any second."""
    signs = np.array([1, -1])
    return np.array([signs[: len(picks)] @ montage.each_of(picks) for picks in derivations])
