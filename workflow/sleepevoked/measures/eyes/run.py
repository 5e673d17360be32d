"""In which of a participant's waking trials the eyes opened."""

import re

import numpy as np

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


def run(job: ParticipantJob) -> None:
    settings = job.section(EyeSettings)
    # Opening the eyes can be why a trial was rejected. Asleep, the EOG shows other things.
    trials = counted(job.trials)
    trials = trials[trials["stage"].fillna("W") == "W"].copy()
    derivations = _derivations(job.channels, settings)
    why = None if len(trials) else "there is no waking trial"
    if not derivations:
        why = "there is no EOG; set `eyes.channels`"
    elif job.setting("clean")["ica"] and np.isin(derivations, job.channels.eeg).any():
        why = "ICA takes the eyes out of EEG channels; give these the type EOG in channels.tsv"
    if why:
        notes = [f"Eye opening is not measured: {why}."]
        job.save({"eyes": [], "eyes_trials": []}, notes=notes)
        return
    weights = np.array([np.array([1, -1][: len(d)]) @ job.channels.each_of(d) for d in derivations])
    for name, rows in trials.groupby("recording"):
        run = job.runs[name]
        lengths_s = np.fmax(rows["duration"], _SHORTEST_S)
        usable = ~touched(rows["onset"].to_numpy(), lengths_s.to_numpy(), run.unusable(weights))
        for index, onset_s in rows.loc[usable, "onset"].items():
            n_samples = round(lengths_s[index] * run.sfreq)
            if run.holds(onset_s, onset_s + n_samples / run.sfreq / 2):
                [eog] = run.windows([onset_s], n_samples, weights)
                trials.loc[index, "swing"] = eyelid_swing(eog, run.sfreq)
    trials = trials.reindex(columns=[*job.trials.columns, "swing"]).dropna(subset="swing")
    trials["opened"] = trials["swing"] > settings.threshold
    shares = trials.groupby("state", sort=False)["opened"].agg(n_trials="size", n_opened="sum")
    shares = shares.reset_index().assign(
        opened=lambda rows: 100 * rows["n_opened"] / rows["n_trials"],
        eog=", ".join(" − ".join(job.channels.names(d)) for d in derivations),
    )
    by_trial = TrialValues(len(job.trials))
    by_trial.add("eyes_swing", table_spec("eyes_trials").columns["swing"], trials, trials["swing"])
    job.save({"eyes": shares, "eyes_trials": trials}, trial_values=by_trial)


def _derivations(channels: Montage, settings: EyeSettings) -> list[list[int]]:
    """Each is one channel, or two whose difference is taken."""
    if settings.channels:
        return [[channels.index(name, "eyes.channels") for name in settings.channels]]
    eog = channels.of_kind("eog").tolist()
    vertical = [i for i in eog if re.search(r"v.?eog|eog.?v|vert", channels.labels[i].lower())]
    pair = NETS[size].eye if (size := egi_net(channels.labels)) else ()
    if not eog and pair and set(pair) <= set(channels.labels):
        return [[channels.labels.index(name) for name in pair]]
    return [[i] for i in vertical or eog]
