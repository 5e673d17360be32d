"""Scenarios of a detector: stimuli every 7 to 9 s in real N2 and N3, which has its own waves."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from calibration_kit import NREM, SFREQ, Cell, Person, Scenario, Tables

from sleepevoked.catalog import parts
from sleepevoked.design.timeline import Presentation, Timeline
from sleepevoked.jobs.results import Results
from sleepevoked.stats.contrasts import value_tests
from sleepevoked.stats.outcome import Outcome
from sleepevoked.waves.occurrence import after_stimuli, probabilities, with_excess
from sleepevoked.waves.tests import against_matched

CONTRAST = {"contrasts": [{"name": "cued", "conditions": ["a", "sham"]}]}
SHARE = 0.1  # of the trials, for a response of the usual size


def occurrence(
    times_s: np.ndarray,
    onsets_s: np.ndarray,
    duration_s: float,
    window: tuple[float, float],
    labels: pd.DataFrame,
    recorded_s: float,
    from_s: float = 0.0,
) -> list[dict[str, Any]]:
    """The rows of one channel's waves, in a window that counts from `from_s` after each onset."""
    night = Timeline(
        [(0, recorded_s)], None, [Presentation(at, at + duration_s) for at in onsets_s]
    )
    trials = after_stimuli([times_s], onsets_s + from_s, window, night, night.recorded)
    trials = trials.join(labels.reset_index(drop=True)).assign(stage="N2")
    return list(probabilities(with_excess(trials, 20)).to_dict("records"))


def wave_scenarios(
    name: str,
    times_of: Callable[[np.ndarray], np.ndarray],
    wave_uv: np.ndarray,
    window: tuple[float, float],
) -> list[Scenario]:
    """`times_of` is the detector, and `wave_uv` is planted from 0.3 s after onset."""

    def measure(person: Person, cells: Sequence[Cell]) -> Tables:
        rng, counts = person.rng, [cell.n_trials for cell in cells]
        kinds = rng.permutation(np.repeat(range(len(cells)), counts))
        onsets = rng.uniform(7, 9, len(kinds)).cumsum()
        [signal] = person.noise(cells[0]._replace(n_trials=1), round((onsets[-1] + 8) * SFREQ))
        chances = SHARE * np.array([cell.response for cell in cells])[kinds]
        for onset in onsets[rng.random(len(onsets)) < chances]:
            signal[round((onset + 0.3) * SFREQ) :][: len(wave_uv)] += wave_uv
        labels = pd.DataFrame(cell.labels for cell in cells).iloc[kinds]
        found = occurrence(times_of(signal), onsets, 0, window, labels, len(signal) / SFREQ)
        return {f"{name}_probability": found}

    def contrast(results: Results) -> Iterator[Outcome]:
        return value_tests(results, parts()[f"{name}s"])

    few, about = NREM._replace(n_trials=40), ([f"{name}_probability"], measure)
    cue, sham = NREM._replace(n_trials=60), NREM._replace(n_trials=20, condition="sham")
    return [
        Scenario(
            *(
                "against matched time",
                *about,
                partial(against_matched, table=f"{name}_probability"),
            ),
            *([few._replace(response=0)], [few], "one in ten trials"),
        ),
        Scenario(
            *("one response to 60 cues and 20 shams", *about, contrast),
            *([cue, sham], [cue, sham._replace(response=0)], "none to shams", CONTRAST),
        ),
    ]
