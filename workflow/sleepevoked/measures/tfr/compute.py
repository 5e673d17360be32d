"""Time-frequency maps whose expected values do not depend on the number of trials."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from sleepevoked.dsp import fir
from sleepevoked.measures.tfr.settings import TIME_STEP_S, TfrSettings

VALUES = (
    "total_power",
    "baseline_power",
    "power_change",
    "power_db",
    "evoked_power",
    "ppc",
    "background",
)
_SHORTEST_BASELINE_S = 0.25
_TIME_BANDWIDTH, _N_TAPERS = 4.0, 3
# In standard deviations of a wavelet: where MNE cuts it, and beyond which lies a millionth, or a
# four-hundredth, of its energy.
_WHOLE, _NEARLY_WHOLE, _MOST = 5.0, 3.5, 2.0


@dataclass(frozen=True)
class Transform:
    """From single trials to maps (n_frequencies, n_times) that cover `window`."""

    settings: TfrSettings
    frequencies: np.ndarray
    sfreq: float
    window: tuple[float, float]
    baseline: tuple[float, float] | None

    @cached_property
    def times(self) -> np.ndarray:
        return self._times[self._times >= self.window[0] - 1e-9]

    @cached_property
    def samples(self) -> range:
        """What to read of each trial, counted from its onset."""
        margin = self._step * int(
            np.ceil(self._reach_s(_WHOLE).max() * self.sfreq / self._step) + 1
        )
        first, last = np.round(self._times[[0, -1]] * self.sfreq).astype(int)
        return range(first - margin, last + margin + 1)

    @property
    def needed_s(self) -> tuple[float, float]:
        """The part of that which must be real signal, for the maps to have no edge effects."""
        reach_s = self._reach_s(_NEARLY_WHOLE).max()
        return self._times[0] - reach_s, self._times[-1] + reach_s

    def maps(self, batches: Iterable[np.ndarray]) -> dict[str, np.ndarray]:
        """`batches` (n_trials, len(samples)) hold two or more trials together. Power is µV²/Hz."""
        return self.decompose(batches)[0]

    def decompose(self, batches: Iterable[np.ndarray]) -> tuple[dict[str, np.ndarray], np.ndarray]:
        """Those maps, and each trial's `_band_means` of power and of its level in dB.

        The latter are (n_trials, 2, n_bands, n_windows + 1).
        """
        n, sums, weights, by_trial = 0, [np.zeros(())] * 4, self._kernels[1], []
        for batch in batches:
            waves = self._coefficients(batch)
            size = np.maximum(np.abs(waves), 1e-15)
            power = (weights * size**2).sum(axis=1)
            own = (power, 10 * np.log10(power), waves, waves * (1 / size))
            by_trial.append(self._band_means(np.stack(own[:2], axis=1)))
            n, sums = n + len(batch), [a + b.sum(axis=0) for a, b in zip(sums, own, strict=True)]
        total, level_db = sums[0] / n, sums[1] / n
        # Products of different trials: each trial's product with itself holds the noise.
        evoked, locked = ((weights * np.abs(one) ** 2).sum(axis=0) for one in sums[2:])
        before, before_db = self._in_baseline(total), self._in_baseline(level_db)
        found = (
            total,
            np.broadcast_to(before, total.shape),
            total - before,
            # The mean of logarithms. The logarithm of a mean would grow with the number of trials.
            level_db - before_db,
            (evoked - sums[0]) / (n * (n - 1)),
            (locked - n) / (n * (n - 1)),
            np.broadcast_to(before_db, total.shape),
        )
        maps = {name: one[:, -len(self.times) :] for name, one in zip(VALUES, found, strict=True)}
        return maps, np.concatenate(by_trial)

    def _band_means(self, values: np.ndarray) -> np.ndarray:
        """From (..., n_frequencies, n_times) to each band in each window, and then the baseline.

        A band that a filter cuts into is NaN.
        """
        periods = [
            values[..., _between(self._times, window)].mean(axis=-1, dtype=float)
            for window in self.settings.windows.values()
        ]
        means = np.stack([*periods, self._in_baseline(values)[..., 0]], axis=-1)
        grid, bands = np.array(self.settings.grid), []
        for low, high in self.settings.bands.values():
            wanted = grid[(low <= grid) & (grid <= high)]
            if np.isin(wanted, self.frequencies).all():
                bands.append(means[..., np.isin(self.frequencies, wanted), :].mean(axis=-2))
            else:
                bands.append(np.full_like(means[..., 0, :], np.nan))
        return np.stack(bands, axis=-2)

    @property
    def _step(self) -> int:
        return max(round(TIME_STEP_S * self.sfreq), 1)

    @property
    def _cycles(self) -> np.ndarray:
        return np.asarray(np.maximum(self.settings.cycles, self.settings.length * self.frequencies))

    def _reach_s(self, deviations: float) -> np.ndarray:
        share = deviations / (2 * np.pi) if self.settings.method == "morlet" else 1 / 2
        return np.asarray(share * self._cycles / self.frequencies)

    @cached_property
    def _baselines_s(self) -> tuple[np.ndarray, np.ndarray] | None:
        """By frequency. One before onset ends where the wavelet cannot yet see the response."""
        if self.baseline is None:
            return None
        start, stop = (np.full(len(self.frequencies), edge) for edge in self.baseline)
        if self.baseline[0] < 0:
            stop = np.minimum(stop, -self._reach_s(_MOST))
        return np.minimum(start, stop - _SHORTEST_BASELINE_S), stop

    @cached_property
    def _times(self) -> np.ndarray:
        step_s, (start, stop) = self._step / self.sfreq, self.window
        start = min(start, self._baselines_s[0].min()) if self._baselines_s else start
        return np.arange(np.ceil(start / step_s - 1e-6), np.ceil(stop / step_s - 1e-6)) * step_s

    def _in_baseline(self, values: np.ndarray) -> np.ndarray:
        if self._baselines_s is None:
            return np.full((*values.shape[:-1], 1), np.nan)
        start, stop = (edge[:, None] - 1e-9 for edge in self._baselines_s)
        held = (start <= self._times) & (self._times < stop)
        return np.asarray(values.mean(axis=-1, where=held, keepdims=True))

    def _coefficients(self, trials: np.ndarray) -> np.ndarray:
        """(n_trials, n_tapers, n_frequencies, n_times).

        A spectrum that is folded `_step` times gives every `_step`th sample alone. That is the
        same as MNE's convolution, and keeps a night of long trials within seconds.
        """
        from scipy import fft

        gains, shares = self._kernels
        centred = (trials - trials.mean(axis=1, keepdims=True)).astype(np.float32)
        spectra = fft.fft(centred, len(gains) * self._step).reshape(len(trials), self._step, -1)
        folded = np.ascontiguousarray(spectra.transpose(2, 0, 1)) @ gains
        first = (round(self._times[0] * self.sfreq) - self.samples.start) // self._step
        waves = fft.ifft(folded.transpose(1, 2, 0))[..., first : first + len(self._times)]
        return np.asarray(waves.reshape(len(trials), *shares.shape[:2], -1))

    @cached_property
    def _kernels(self) -> tuple[np.ndarray, np.ndarray]:
        """Their spectra (n_folded, _step, n_tapers × n_frequencies), and the tapers' shares."""
        n_fft = self._step * fir.fast_length(-(-len(self.samples) // self._step))
        pairs = zip(self.frequencies, self._cycles, strict=True)
        each = [_wavelets(self.settings.method, self.sfreq, hz, cycles) for hz, cycles in pairs]
        centred = [
            np.roll(np.pad(own, ((0, 0), (0, n_fft - own.shape[1]))), -((own.shape[1] - 1) // 2), 1)
            for own, _ in each
        ]
        gains = np.fft.fft(np.stack(centred, axis=1)).reshape(-1, self._step, n_fft // self._step)
        shares = np.stack([share for _, share in each], axis=1)[..., None].astype(np.float32)
        return np.ascontiguousarray(gains.T / self._step, np.complex64), shares


def _wavelets(method: str, sfreq: float, hz: float, cycles: float) -> tuple[np.ndarray, np.ndarray]:
    """(n_tapers, n_samples), scaled to give a density, and each taper's share in the power."""
    from mne.time_frequency import dpss_windows, morlet

    if method == "morlet":
        waves, shares = np.array(morlet(sfreq, [hz], cycles, zero_mean=True)), np.ones(1)
    else:
        times = np.arange(0, cycles / hz, 1 / sfreq) - cycles / hz / 2
        tapers, shares = dpss_windows(len(times), _TIME_BANDWIDTH / 2, _N_TAPERS, sym=False)
        waves = tapers * np.exp(2j * np.pi * hz * times)
        waves -= waves.mean(axis=1, keepdims=True)
    waves *= np.sqrt(2 / sfreq) / np.linalg.norm(waves, axis=1, keepdims=True)
    return waves, shares / shares.sum()


def band_means(
    maps: np.ndarray, frequencies: np.ndarray, times: np.ndarray, settings: TfrSettings
) -> Iterator[dict[str, Any]]:
    """`maps` are (len(VALUES), n_frequencies, n_times)."""
    for band, (low, high) in settings.bands.items():
        own = maps[:, (low <= frequencies) & (frequencies <= high)].mean(axis=1)
        for window, interval in settings.windows.items():
            means = own[:, _between(times, interval)].mean(axis=1)
            row = dict(zip(VALUES, means, strict=True))
            level_db = row["power_db"] + row["background"]
            yield {"band": band, "window": window, "level_db": level_db} | row


def _between(times: np.ndarray, interval: tuple[float, float]) -> np.ndarray:
    return np.asarray((interval[0] - 1e-9 <= times) & (times < interval[1] - 1e-9))
