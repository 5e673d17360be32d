"""How long an entrained oscillation outlasts its stimulus, after Otero et al. (2020)."""

from typing import NamedTuple

import numpy as np

from sleepevoked.dsp.analytic import baseband

NO_ENTRAINMENT = "no_entrainment"
NO_RETURN = "no_return"
_SURROGATES = 500
_EDGE_S = (-0.25, 1.0)  # around the onset and the offset
_SHORTEST_TAIL_S = 0.4
_DETUNINGS_HZ = np.linspace(-0.5, 0.5, 201)


class Gaussian(NamedTuple):
    mean: float
    sd: float

    @classmethod
    def of(cls, values: np.ndarray) -> "Gaussian":
        return cls(float(values.mean()), float(values.std()))


class Estimate(NamedTuple):
    """Columns of the `persistence` table, which the catalogue describes."""

    baseline_mean: float
    baseline_sd: float
    entrained_mean: float
    entrained_sd: float
    snr: float
    reason: str | None = None
    cut: float = np.nan
    duration: float = np.nan
    half_time: float = np.nan
    null_duration: float = np.nan
    null_sd: float = np.nan
    null_high: float = np.nan


def estimate(
    baseline: np.ndarray,
    steady: np.ndarray,
    after: np.ndarray,
    times: np.ndarray,
    band: tuple[float, float, int],
    min_snr: float,
) -> Estimate:
    """From one channel's basebands (n_trials, n_times) in three periods.

    `times` are those of `after`, in seconds from the offset. `band` is the frequency, half width
    and order with which they were filtered.
    """
    low, high = (Gaussian.of(np.abs(period.mean(axis=0))) for period in (baseline, steady))
    found, cut = Estimate(*low, *high, _snr(steady, low)), crossing(low, high)
    if np.isnan(cut) or not found.snr >= min_snr:
        return found._replace(reason=NO_ENTRAINMENT)
    envelope = np.abs(after.mean(axis=0))
    found = found._replace(cut=cut, duration=time_below(envelope, times, cut))
    if np.isnan(found.duration):
        return found._replace(reason=NO_RETURN)
    found = found._replace(half_time=half_time(envelope, times, high.mean))
    if len(after) < 2:  # one trial says nothing about its noise
        return found
    null_s = _null_durations(after, times, high.mean * _dead_stop(times, *band), cut)
    return found._replace(
        null_duration=null_s.mean(), null_sd=null_s.std(), null_high=np.quantile(null_s, 0.95)
    )


def crossing(low: Gaussian, high: Gaussian) -> float:
    """Where the two densities are equal between their means; NaN if nowhere."""
    span = high.mean - low.mean
    if not span > 0:
        return np.nan
    # With x from 0 at the lower mean to 1 at the higher: (x/a)² + 2 ln a = ((1 − x)/b)² + 2 ln b.
    a, b = (max(gaussian.sd / span, 1e-9) for gaussian in (low, high))
    constant = a**2 * (1 + 2 * b**2 * np.log(b / a))
    x = constant / (a**2 + np.sqrt(a**4 + (b**2 - a**2) * constant))
    return float(low.mean + x * span) if 0 < x < 1 else np.nan


def time_below(envelope: np.ndarray, times: np.ndarray, level: float, start: float = 0.0) -> float:
    """When, from `start` on, the envelope is first below `level`; NaN if never."""
    first = int(np.searchsorted(times, start - 1e-9))
    below = first + np.flatnonzero(envelope[first:] < level)
    if not len(below):
        return np.nan
    if (i := below[0]) == first:
        return float(times[first])
    return float(np.interp(level, envelope[[i, i - 1]], times[[i, i - 1]]))


def half_time(envelope: np.ndarray, times: np.ndarray, amplitude: float) -> float:
    """When the envelope falls to half of `amplitude`, which may be before the offset at 0.

    A zero-phase filter smears a fall equally both ways, so it does not move this point.
    """
    above = np.flatnonzero((times <= 1e-9) & (envelope >= amplitude / 2))
    return time_below(envelope, times, amplitude / 2, times[above[-1]]) if len(above) else np.nan


def _snr(trials: np.ndarray, baseline: Gaussian) -> float:
    """Power of the average of steady-state basebands (n_trials, n_times), over the baseline's or,
    if that is more, over the noise that the scatter of the trials leaves in their average."""
    n_trials, mean = len(trials), trials.mean(axis=0)
    noise = (np.abs(trials - mean) ** 2).mean() / max(n_trials - 1, 1)
    floor = max(noise, baseline.mean**2 + baseline.sd**2)
    return float((np.abs(mean) ** 2).mean() / floor) if floor > 0 else np.nan


def _dead_stop(times: np.ndarray, frequency: float, half_width: float, order: int) -> np.ndarray:
    """The baseband of an oscillation of amplitude 1 that ends at time 0."""
    reach_s = times[-1] + 8 / half_width
    long = np.arange(-reach_s, reach_s, times[1] - times[0])
    wave = np.sin(2 * np.pi * frequency * long) * (long < 0)
    return np.asarray(np.interp(times, long, baseband(wave, long, frequency, half_width, order)))


def _null_durations(
    trials: np.ndarray, times: np.ndarray, dead_stop: np.ndarray, cut: float
) -> np.ndarray:
    """Read a response that stops dead, with this cell's own cut and in its own noise: the average
    of its trials' residuals under random signs."""
    n_trials = len(trials)
    signs = np.random.default_rng(0).choice([-1.0, 1.0], (_SURROGATES, n_trials))
    noise = signs @ (trials - trials.mean(axis=0)) / np.sqrt(n_trials * (n_trials - 1))
    read = [time_below(envelope, times, cut) for envelope in np.abs(dead_stop + noise)]
    return np.asarray(np.nan_to_num(read, nan=times[-1]))


def edge_delays(
    from_onset: np.ndarray,
    times: np.ndarray,
    steady: slice,
    from_offset: np.ndarray,
    offset_times: np.ndarray,
    duration_s: float,
) -> tuple[float, float]:
    """How long the response takes to come after the onset, and to go after the offset.

    Both are areas under the average's baseband, taken along the steady response and as a share of
    it. Unlike an envelope that is linear, so noise adds nothing. A response that is only delayed,
    or that builds up as slowly as it fades, has equal delays.
    """
    latencies_s, decays_s = edge_delays_by_trial(
        from_onset[None], times, steady, from_offset[None], offset_times, duration_s
    )
    return float(latencies_s[0]), float(decays_s[0])


def edge_delays_by_trial(
    from_onset: np.ndarray,
    times: np.ndarray,
    steady: slice,
    from_offset: np.ndarray,
    offset_times: np.ndarray,
    duration_s: float,
) -> tuple[np.ndarray, np.ndarray]:
    """Each trial's part in the `edge_delays` of their average, from basebands (n_trials, n_times).

    A delay is a ratio, of an area to the steady response. So a trial that is only larger than the
    others has the average's delay, and the parts' mean is that delay.
    """
    unknown = np.full(len(from_onset), np.nan)
    if not len(offset_times):
        return unknown, unknown
    start = max(_EDGE_S[0], times[0], offset_times[0])
    stop = min(_EDGE_S[1], times[steady][-1], offset_times[-1])
    if stop < _SHORTEST_TAIL_S:
        return unknown, unknown
    # The stated frequency may be a little off, which turns the baseband.
    thin = slice(None, None, max(len(times[steady]) // 100, 1))
    at, values = times[steady][thin], from_onset[:, steady][:, thin]
    fits = values @ np.exp(-2j * np.pi * np.outer(at, _DETUNINGS_HZ)) / len(at)
    best = np.abs(fits.mean(axis=0)).argmax()
    response, lags = fits[:, best].mean(), np.linspace(start, stop, 151)
    gains = (fits[:, best] / response).real

    def areas(trials: np.ndarray, axis: np.ndarray, edge_s: float) -> np.ndarray:
        turn = np.exp(2j * np.pi * _DETUNINGS_HZ[best] * (edge_s + lags))
        shares = np.array([np.interp(lags, axis, trial) for trial in trials]) / (response * turn)
        area = np.trapezoid(shares.real, lags)
        return np.asarray(area - (gains - 1) * area.mean())

    return stop - areas(from_onset, times, 0), start + areas(from_offset, offset_times, duration_s)


def detuning(steady: np.ndarray, times: np.ndarray) -> float:
    """How many Hz a baseband's oscillation lies above the frequency that was taken out."""
    return float(np.polyfit(times, np.unwrap(np.angle(steady)), 1)[0] / (2 * np.pi))


def circular_summary(phases_rad: np.ndarray) -> tuple[float, float]:
    """The mean direction and the circular standard deviation √(−2 ln R), in radians."""
    mean = np.exp(1j * phases_rad).mean()
    return float(np.angle(mean)), float(np.sqrt(abs(2 * np.log(np.clip(abs(mean), 1e-300, 1)))))
