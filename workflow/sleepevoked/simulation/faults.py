"""Electrodes that fail for part of a recording, and triggers that miss their stimulus."""

from collections.abc import Iterator
from itertools import count

import numpy as np

from sleepevoked.errors import InputError, listing
from sleepevoked.simulation.options import REFERENCE, SOURCE, Fault
from sleepevoked.simulation.scene import Scene
from sleepevoked.simulation.sources import Noise

_CONTACT_S = (1.0, 12.0)  # how long an intermittent electrode stays on, or off
_BRIDGE_NOISE_UV = 0.3  # each amplifier's own


def delay_stimuli(scene: Scene) -> None:
    """Move the events, so that each stimulus comes `stimulus_delay_s` after its trigger."""
    if bounds_s := scene.options.stimulus_delay_s:
        rng = scene.rng("triggers")
        delays_s = scene.truth["stimulus_delays_s"] = []
        for i, row in sorted(enumerate(scene.events), key=lambda item: item[1]["onset"]):
            if not row["trial_type"].startswith("Sleep stage"):
                delays_s.append(round(rng.uniform(*bounds_s), 6))
                scene.events[i] = row | {"onset": round(row["onset"] - delays_s[-1], 6)}


def with_faults(
    scene: Scene, chunks: Iterator[np.ndarray], units_per_uv: float
) -> Iterator[np.ndarray]:
    """The recording's chunks (samples × channels), as the failing electrodes give them."""
    failing = [_Failing(scene, f, i, units_per_uv) for i, f in enumerate(scene.options.faults)]
    first = 0
    for chunk in chunks:
        for electrode in failing:
            electrode.spoil(chunk, first)
        first += len(chunk)
        yield chunk


class _Failing:
    def __init__(self, scene: Scene, fault: Fault, number: int, units_per_uv: float) -> None:
        eeg, timeline = scene.head.eeg, scene.timeline
        names = eeg if fault.channel == REFERENCE else [fault.channel, *filter(None, [fault.to])]
        if unknown := [name for name in names if name not in eeg]:
            cause = f"a fault names {listing(unknown)}, but the channels are {listing(eeg, 70)}"
            raise InputError(SOURCE, cause, f"Give one of them, or `{REFERENCE}`.")
        self._columns = [eeg.index(name) for name in names if name != scene.head.reference]
        self._kind, self._units_per_uv = fault.kind, units_per_uv
        self._rng = scene.rng("fault", number)
        first, stop = np.array([fault.start, fault.stop]) * timeline.blocks[-1][1]
        self._switches = [first, stop]
        if fault.kind == "intermittent":
            steps = (timeline.sfreq * self._rng.uniform(*_CONTACT_S) for _ in count())
            while (at := self._switches[-2] + next(steps)) < stop:
                self._switches.insert(-1, at)
            if len(self._switches) % 2:
                self._switches.append(stop)

        def density(_: str, hz: np.ndarray) -> np.ndarray:
            return fault.size_uv**2 / (np.pi / 2) / (1 + hz**2)

        self._blocks = Noise(np.ones(1), density, scene.rng("drift", number)).render(timeline)
        self._noise = np.empty(0, np.float32)

    def spoil(self, chunk: np.ndarray, first: int) -> None:
        if not len(self._noise):  # no chunk crosses a block
            self._noise = np.ravel(np.asarray(next(self._blocks)))
        noise, self._noise = np.split(self._noise, [len(chunk)])
        off = np.searchsorted(self._switches, first + np.arange(len(chunk)), "right") % 2 == 1
        where = np.ix_(off, self._columns)
        if self._kind == "flat":
            chunk[where] = 0
        elif self._kind == "bridged":
            own = self._rng.normal(0, _BRIDGE_NOISE_UV * self._units_per_uv, chunk[where].shape)
            chunk[where] = chunk[where].mean(axis=1, keepdims=True) + own
        else:
            chunk[where] += self._units_per_uv * noise[off, None]
