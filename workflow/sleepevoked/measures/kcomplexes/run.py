"""A participant's K-complexes, and how they fall around stimuli."""

import numpy as np
import pandas as pd

from sleepevoked.design.trials.table import counted
from sleepevoked.dsp.spans import touched, without
from sleepevoked.io.result_files import where
from sleepevoked.jobs.participant import ParticipantJob, identity
from sleepevoked.measures.kcomplexes import compute, morphology
from sleepevoked.measures.kcomplexes.evoked import evoked_shares, matched_starts
from sleepevoked.measures.kcomplexes.rates import rate_over_time, stimulus_rates
from sleepevoked.measures.kcomplexes.settings import ISOLATED_LIMIT, KcomplexSettings


def run(job: ParticipantJob) -> None:
    settings, channels = job.section(KcomplexSettings), job.channels
    weights = channels.each_of([channels.index(settings.channel, "kcomplexes.channel")])
    isolated, found = settings.method == "isolated", []
    detect = compute.detect if isolated else morphology.detect
    for name, run in job.runs.items():
        hypnogram = job.hypnograms[name]
        for start_s, signal in run.continuous(weights):
            waves = pd.DataFrame(detect(signal[0], run.sfreq, settings))
            waves[["onset", "negative_peak", "positive_peak"]] += start_s
            spans_s = waves["onset"].to_numpy(), waves["duration"].to_numpy()
            waves = waves[~touched(*spans_s, run.unusable(weights))]
            if not isolated:
                cap = channels.each_of(channels.eeg)
                during = run.windows(
                    waves["negative_peak"].to_numpy() - 0.75, round(1.5 * run.sfreq), cap
                )
                waves = waves.loc[[not morphology.is_movement(one, settings) for one in during]]
            stage = None if hypnogram is None else hypnogram.stage_at(waves["negative_peak"])
            found.append(waves.assign(**identity(run), stage=stage))
    waves = pd.concat(found, ignore_index=True)
    if not isolated:  # there, such a wave is a blink or an eye movement
        waves = waves[~waves["stage"].isin(["W", "REM"])]
    rates, timing = [], []
    # A K-complex can be why a trial was rejected, so leaving those out would hide it.
    for state, trials in counted(job.trials).groupby("state", sort=False):
        rates.append({"state": state} | stimulus_rates(waves, trials, job.epochs.baseline))
        timing.append(rate_over_time(waves, trials, job.epochs.window).assign(state=state))
    tables = {"kcomplexes": waves, "kcomplex_rates": rates, "kcomplex_timing": timing}
    evoked = [
        row | {"caution": ISOLATED_LIMIT if isolated else None}
        for row in _evoked(job, waves, weights)
    ]
    job.save(tables | {"kcomplex_evoked": evoked}, notes=[ISOLATED_LIMIT] * isolated)


def _evoked(
    job: ParticipantJob, waves: pd.DataFrame, weights: np.ndarray
) -> list[dict[str, object]]:
    troughs_s, trials = {}, job.trials.assign(matched=np.nan)
    for name, run in job.runs.items():
        troughs_s[name] = np.sort(where(waves, recording=name)["negative_peak"].to_numpy())
        if len(own := where(trials, recording=name).dropna(subset="onset")):
            holes = run.unusable(weights)
            usable = [part for span in run.spans() for part in without([span], holes)]
            trials.loc[own.index, "matched"] = matched_starts(own, job.hypnograms[name], usable)
    return [
        {"state": state, "condition": condition} | row
        for (state, condition), own in counted(trials).groupby(["state", "condition"], sort=False)
        for row in evoked_shares(troughs_s, own)
    ]
