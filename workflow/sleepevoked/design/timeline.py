"""What happened in a recording, and when: its stages, every stimulus, and time marked as bad."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sleepevoked.design.trials.table import StateRule, state_of
from sleepevoked.dsp.spans import Span, intersection, touched, union, without
from sleepevoked.scoring.hypnogram import Hypnogram
from sleepevoked.settings.design import by_stage
from sleepevoked.stages import STAGES, UNSCORED

UNLISTED = ""  # in place of the condition of a stimulus that no condition lists
SAME_STIMULUS_S = 0.05  # events this close are two entries for one stimulus
AROUSAL_WITHIN_S = 15.0  # after the stimulus has ended; half a scored epoch
_INSTANT_S = 1e-6


class Presentation(NamedTuple):
    """One stimulus. It ends at infinity if it is rhythmic and nothing says how long it lasts."""

    start_s: float
    stop_s: float
    condition: str = UNLISTED


@dataclass(frozen=True)
class Timeline:
    """One recording, in seconds on the clock of its onsets. No span that it gives crosses a gap."""

    recorded: Sequence[Span]  # the stretches that have signal
    hypnogram: Hypnogram | None = None
    stimuli: Sequence[Presentation] = ()  # all of them, whether their trials are kept or not
    marked_bad: Sequence[Span] = ()
    arousals: Sequence[Span] = ()  # as the events mark them
    session: str | None = None
    other_sessions_conditions: Sequence[str] = ()  # those that this session cannot hold
    # For each recorded stretch, seconds from the session's first sample to its own.
    since_first_sample_s: Sequence[float] = ()

    def in_stages(self, stages: Collection[str]) -> list[Span]:
        """The time in these stages, of which `unscored` may be one."""
        if self.hypnogram is None:
            return []
        if UNSCORED in stages:
            others = [stage for stage in STAGES if stage not in stages]
            return outside(self.recorded, self.hypnogram.spans(others))
        return _inside(self.recorded, self.hypnogram.spans(stages))

    def in_state(self, states: StateRule, state: str) -> list[Span]:
        if not isinstance(states, str) and by_stage(states):
            return self.in_stages(states[state])
        return list(self.recorded) if state_of(states, None, self.session) == state else []

    def stimulated(self, condition: str) -> list[Span]:
        """When a stimulus of this condition, or with `UNLISTED` of none, is on."""
        return union((start, stop) for start, stop, name in self.stimuli if name == condition)

    def unstimulated(self, spans: Sequence[Span], aftermath_s: float) -> list[Span]:
        """The parts of `spans` that are clear of every stimulus, listed or not, and not marked bad.

        `aftermath_s` is how long after its end a stimulus still acts on what is measured.
        """
        aftermath_s = max(aftermath_s, _INSTANT_S)
        busy = [(start, stop + aftermath_s) for start, stop, _ in self.stimuli]
        return outside(spans, [*busy, *self.marked_bad])

    def since_last_stimulus(self, times_s: np.ndarray) -> np.ndarray:
        """Seconds since the stimulus before each time began; NaN before the second one."""
        starts_s = np.sort([stimulus.start_s for stimulus in self.stimuli])
        n_earlier = starts_s.searchsorted(times_s - SAME_STIMULUS_S)
        return np.asarray(times_s - np.r_[np.nan, starts_s][n_earlier])

    def time_of_night(self, times_s: np.ndarray) -> np.ndarray:
        """Seconds since the session's first sample, with the pauses in the recording."""
        starts_s = np.array([start for start, _ in self.recorded])
        stretch = np.maximum(starts_s.searchsorted(times_s, "right") - 1, 0)
        elapsed_s = np.array(self.since_first_sample_s or starts_s)
        return np.asarray(elapsed_s[stretch] + times_s - starts_s[stretch])

    def time_in_stage(self, times_s: np.ndarray) -> np.ndarray:
        """Seconds since the stage at each time began; NaN without one."""
        elapsed_s = np.full(len(times_s), np.nan)
        if self.hypnogram is not None:
            for stage in STAGES:
                for start, stop in self.hypnogram.spans([stage]):
                    inside = (start <= times_s) & (times_s < stop)
                    elapsed_s[inside] = times_s[inside] - start
        return elapsed_s

    def arousal_follows(self, onsets_s: np.ndarray, durations_s: np.ndarray) -> np.ndarray:
        """Whether a marked arousal or wake begins during each stimulus, or soon after it."""
        awake = self.hypnogram.spans(["W"]) if self.hypnogram is not None else []
        beginnings = [(start, start + 0.01) for start, _ in (*self.arousals, *awake)]
        return touched(onsets_s, np.nan_to_num(durations_s) + AROUSAL_WITHIN_S, beginnings)

    def as_arrays(self, recording: str) -> dict[str, np.ndarray]:
        """What comes from the events, for `from_arrays`."""
        arrays = {
            "stimuli": np.reshape([stimulus[:2] for stimulus in self.stimuli], (-1, 2)),
            "conditions": np.array([stimulus.condition for stimulus in self.stimuli], str),
            "marked_bad": np.reshape(self.marked_bad, (-1, 2)),
            "arousals": np.reshape(self.arousals, (-1, 2)),
            "absent": np.array(self.other_sessions_conditions, str),
            "since_first_sample": np.array(self.since_first_sample_s, float),
        }
        return {f"{recording}_{name}": values for name, values in arrays.items()}

    @classmethod
    def from_arrays(
        cls,
        arrays: Mapping[str, np.ndarray],
        recording: str,
        recorded: Sequence[Span],
        hypnogram: Hypnogram | None,
        session: str | None,
    ) -> "Timeline":
        def spans(name: str) -> list[Span]:
            return [(start, stop) for start, stop in arrays[f"{recording}_{name}"].tolist()]

        conditions = arrays[f"{recording}_conditions"].tolist()
        stimuli = [
            Presentation(start, stop, condition)
            for (start, stop), condition in zip(spans("stimuli"), conditions, strict=True)
        ]
        return cls(
            recorded,
            hypnogram,
            stimuli,
            spans("marked_bad"),
            spans("arousals"),
            session,
            arrays[f"{recording}_absent"].tolist(),
            arrays[f"{recording}_since_first_sample"].tolist(),
        )


def outside(spans: Sequence[Span], holes: Sequence[Span]) -> list[Span]:
    """The parts of `spans` that are in no hole."""
    return _inside(spans, without([(-np.inf, np.inf)], holes))


def _inside(spans: Sequence[Span], allowed: list[Span]) -> list[Span]:
    # One at a time: spans that touch are on either side of a break, and must stay apart.
    return [part for span in spans for part in intersection([span], allowed)]
