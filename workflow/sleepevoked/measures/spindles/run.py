"""A participant's spindles: by stage, around stimuli, and on the slow wave."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from sleepevoked.dsp.circular import locking
from sleepevoked.jobs.participant import ParticipantJob
from sleepevoked.measures.spindles import compute
from sleepevoked.measures.spindles.settings import SpindleSettings
from sleepevoked.settings.phase import PhaseSettings
from sleepevoked.waves.around_stimuli import occurrence
from sleepevoked.waves.search import Piece, Search

_STEP_S = 0.1  # between the samples of the median


def run(job: ParticipantJob) -> None:
    settings = job.section(SpindleSettings)
    search = Search.of(job, settings, "peak")
    spindles = search.waves(lambda pieces: _detect(search, settings, pieces), ["onset", "peak"])
    stages = []
    for row, own in search.by_stage(spindles):
        phase, _, ppc, _ = locking(own["slow_phase"].dropna().to_numpy())
        stages.append(row | {"coupling_phase": phase, "coupling_ppc": ppc})
    cells, timing, by_trial = occurrence(search, spindles, settings.window, "spindle")
    stated = job.trials.groupby("condition", sort=False)["frequency"].unique()
    mimics = {
        condition: f"The frequency of {condition}, or a harmonic, lies in the sigma band. A steady "
        "response to it looks like a spindle, and can be counted as one or hide one."
        for condition, hz in stated.items()
        if compute.mimics(hz, settings.band)
    }
    tables = {
        "spindles": spindles,
        "spindle_stages": stages,
        "spindle_probability": cells.assign(caution=cells["condition"].map(mimics)),
        "spindle_timing": timing,
    }
    notes = [*search.notes(settings.key, stages, cells), *mimics.values()]
    job.save(tables, notes=notes, trial_values=by_trial)


def _detect(
    search: Search, settings: SpindleSettings, pieces: list[Piece]
) -> Iterator[pd.DataFrame]:
    """One threshold serves a whole session, so that its runs and stages can be compared."""
    thinned, samples = [_thinned(piece, settings) for piece in pieces], []
    for (run, start_s, _), (signal, sfreq) in zip(pieces, thinned, strict=True):
        at = np.arange(0, len(signal), round(_STEP_S * sfreq))
        at = at[search.searched(run.name, start_s + at / sfreq)]
        samples.append(compute.sigma_amplitude(signal, sfreq, settings.band)[at])
    usual_uv = compute.usual_amplitude(np.concatenate(samples))
    slow_band = search.job.section(PhaseSettings).band
    for signal, sfreq in thinned:
        found = compute.detect(signal, sfreq, usual_uv, settings)
        slow = compute.slow_wave_at(signal, sfreq, slow_band, found["peak"])
        yield pd.DataFrame(found | {"slow_phase": np.angle(slow), "slow_amplitude": np.abs(slow)})


def _thinned(piece: Piece, settings: SpindleSettings) -> tuple[np.ndarray, float]:
    """Only every nth sample, and their rate, where preprocessing left nothing that would alias."""
    stop_hz = 1.25 * piece.run.store.band[1] + 2
    step = max(int(piece.run.sfreq / max(2 * stop_hz, 6 * settings.band[1])), 1)
    return piece.signal_uv[::step], piece.run.sfreq / step
