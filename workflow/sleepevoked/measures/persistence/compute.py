"""How long an entrained oscillation outlasts its stimulus, after Otero et al. (2020).

A baseband is the analytic signal of a narrow band around the stimulation frequency, with that
rotation taken out. It is complex, in µV, and its modulus is the Hilbert envelope.
"""

from typing import NamedTuple

import numpy as np

from sleepevoked.dsp.analytic import baseband

NO_ENTRAINMENT = "no_entrainment"
NO_RETURN = "no_return"
_SURROGATES = 500  # responses that stop dead, behind the null level
_NULL_QUANTILE = 0.95  # of their durations, which is `null_high`
_SETTLING_CYCLES = 8  # of the half width: simulated past the epoch, so that its ends do not ring
_EDGE_S = (-0.25, 1.0)  # around the onset and the offset
_EDGE_POINTS = 151  # at which an area over that time is integrated
_SHORTEST_TAIL_S = 0.4  # with less signal after an edge, its delay is not measured
_DETUNINGS_HZ = np.linspace(-0.5, 0.5, 201)  # tried, as the stated frequency may be a little off
_FIT_POINTS = 100  # about so many samples of the steady state are used to try them


class Gaussian(NamedTuple):
    """A normal distribution, fitted to an envelope's values over time in µV."""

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
    """Estimate how long one channel's response lasts after the stimulus (Otero et al. 2020).

    1. One Gaussian is fitted to the average's envelope in the baseline, and one to that in the
       entrained period. The `cut` is where their densities cross.
    2. The `duration` runs from the offset until the envelope is first below the cut.

    The rest is our own. There is no entrainment unless the entrained period has `min_snr` (3)
    times the power of baseline and noise. And since the filter smears the offset, the duration
    comes with a `half_time`, and with the null level that a response that stops dead would read.

    Parameters
    ----------
    baseline, steady, after : (n_trials, n_times) complex, µV
        Basebands before the stimulus, in the entrained period, and around the offset.
    times : those of `after`, in s from the offset
    band : the frequency and half width in Hz, and the order, with which they were filtered

    Returns
    -------
    Envelopes and the cut in µV, and times in s. Without a duration, `reason` says why.
    """
    at_rest = Gaussian.of(np.abs(baseline.mean(axis=0)))
    entrained = Gaussian.of(np.abs(steady.mean(axis=0)))
    result = Estimate(*at_rest, *entrained, snr=_snr(steady, at_rest))
    cut_uv = crossing(at_rest, entrained)
    if np.isnan(cut_uv) or not result.snr >= min_snr:
        return result._replace(reason=NO_ENTRAINMENT)
    envelope_uv = np.abs(after.mean(axis=0))
    result = result._replace(cut=cut_uv, duration=time_below(envelope_uv, times, cut_uv))
    if np.isnan(result.duration):
        return result._replace(reason=NO_RETURN)
    result = result._replace(half_time=half_time(envelope_uv, times, entrained.mean))
    if len(after) < 2:  # one trial says nothing about its noise
        return result
    null_s = _null_durations(after, times, entrained.mean * _dead_stop(times, *band), cut_uv)
    return result._replace(
        null_duration=null_s.mean(),
        null_sd=null_s.std(),
        null_high=np.quantile(null_s, _NULL_QUANTILE),
    )


def crossing(low: Gaussian, high: Gaussian) -> float:
    """Where the two densities are equal between their means; NaN if nowhere."""
    span = high.mean - low.mean
    if not span > 0:
        return np.nan
    # With x from 0 at the lower mean to 1 at the higher: (x/a)² + 2 ln a = ((1 − x)/b)² + 2 ln b.
    # a and b are the standard deviations on that scale, and x is a root of that quadratic.
    a, b = (max(gaussian.sd / span, 1e-9) for gaussian in (low, high))
    constant = a**2 * (1 + 2 * b**2 * np.log(b / a))
    x = constant / (a**2 + np.sqrt(a**4 + (b**2 - a**2) * constant))
    return float(low.mean + x * span) if 0 < x < 1 else np.nan


def time_below(envelope: np.ndarray, times: np.ndarray, level: float, start: float = 0.0) -> float:
    """When, in s from `start` on, the envelope is first below `level`; NaN if never.

    The time is interpolated between the samples on both sides of the level.
    """
    first = int(np.searchsorted(times, start - 1e-9))
    below = first + np.flatnonzero(envelope[first:] < level)
    if not len(below):
        return np.nan
    if (i := below[0]) == first:
        return float(times[first])
    return float(np.interp(level, envelope[[i, i - 1]], times[[i, i - 1]]))


def half_time(envelope: np.ndarray, times: np.ndarray, amplitude: float) -> float:
    """When in s the envelope falls to half of `amplitude`, which may be before the offset at 0.

    A zero-phase filter smears a fall equally both ways, so it does not move this point. The search
    starts at the last sample up to the offset that is above half; NaN if there is none.
    """
    above = np.flatnonzero((times <= 1e-9) & (envelope >= amplitude / 2))
    if not len(above):
        return np.nan
    return time_below(envelope, times, amplitude / 2, start=times[above[-1]])


def _snr(trials: np.ndarray, baseline: Gaussian) -> float:
    """Power of the average of steady-state basebands (n_trials, n_times), over the baseline's or,
    if that is more, over the noise that the scatter of the trials leaves in their average."""
    n_trials, mean = len(trials), trials.mean(axis=0)
    noise = (np.abs(trials - mean) ** 2).mean() / max(n_trials - 1, 1)
    floor = max(noise, baseline.mean**2 + baseline.sd**2)
    return float((np.abs(mean) ** 2).mean() / floor) if floor > 0 else np.nan


def _dead_stop(times: np.ndarray, frequency: float, half_width: float, order: int) -> np.ndarray:
    """The baseband of an oscillation of amplitude 1 that ends at time 0."""
    reach_s = times[-1] + _SETTLING_CYCLES / half_width
    long_times = np.arange(-reach_s, reach_s, times[1] - times[0])
    wave = np.where(long_times < 0, np.sin(2 * np.pi * frequency * long_times), 0.0)
    filtered = baseband(wave, long_times, frequency, half_width, order)
    return np.asarray(np.interp(times, long_times, filtered))


def _null_durations(
    trials: np.ndarray, times: np.ndarray, dead_stop: np.ndarray, cut: float
) -> np.ndarray:
    """The durations in s (n_surrogates,) that are read where a response stops dead.

    Each surrogate is that response in this cell's own noise: the average of its trials' residuals
    under random signs. It is read with the cell's own cut. One that never falls below the cut
    counts as lasting to the epoch's end.
    """
    n_trials = len(trials)
    signs = np.random.default_rng(0).choice([-1.0, 1.0], (_SURROGATES, n_trials))
    noise = signs @ (trials - trials.mean(axis=0)) / np.sqrt(n_trials * (n_trials - 1))
    durations_s = [time_below(envelope, times, cut) for envelope in np.abs(dead_stop + noise)]
    return np.asarray(np.nan_to_num(durations_s, nan=times[-1]))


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

    This is `edge_delays_by_trial` for one average, with basebands (n_times,). Both are in seconds.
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
    """Each trial's part in the `edge_delays` of their average.

    The baseband is divided by the steady response, so that its real part is 0 without a response
    and 1 with all of it. That is integrated from 0.25 s before an edge to 1 s after it. What the
    area lacks after the onset is the latency, and what it has left after the offset is the decay.

    A delay is a ratio, of an area to the steady response. So a trial that is only larger than the
    others has the average's delay, and the parts' mean is that delay.

    Parameters
    ----------
    from_onset : (n_trials, n_times) complex, µV, at `times` seconds from the onset
    steady : its samples in the entrained period
    from_offset : (n_trials, n_offset_times) complex, µV, at `offset_times` seconds from the offset
    duration_s : of the stimulus

    Returns
    -------
    latencies, decays : (n_trials,) s; NaN with less than 0.4 s of signal after an edge
    """
    unknown = np.full(len(from_onset), np.nan)
    if not len(offset_times):
        return unknown, unknown
    start_s = max(_EDGE_S[0], times[0], offset_times[0])
    stop_s = min(_EDGE_S[1], times[steady][-1], offset_times[-1])
    if stop_s < _SHORTEST_TAIL_S:
        return unknown, unknown
    detuning_hz, responses = _steady_responses(from_onset[:, steady], times[steady])
    response, lags_s = responses.mean(), np.linspace(start_s, stop_s, _EDGE_POINTS)
    relative_sizes = (responses / response).real

    def areas_s(trials: np.ndarray, trial_times: np.ndarray, edge_s: float) -> np.ndarray:
        steady_wave = response * np.exp(2j * np.pi * detuning_hz * (edge_s + lags_s))
        around_edge = np.array([np.interp(lags_s, trial_times, trial) for trial in trials])
        area_s = np.trapezoid((around_edge / steady_wave).real, lags_s)
        # Less what a trial owes to its size alone.
        return np.asarray(area_s - (relative_sizes - 1) * area_s.mean())

    latencies_s = stop_s - areas_s(from_onset, times, 0)
    decays_s = start_s + areas_s(from_offset, offset_times, duration_s)
    return latencies_s, decays_s


def _steady_responses(steady: np.ndarray, times: np.ndarray) -> tuple[float, np.ndarray]:
    """The detuning in Hz that fits the average best, and each trial's complex amplitude at it.

    The stated frequency may be a little off, which turns the basebands (n_trials, n_times).
    """
    step = max(len(times) // _FIT_POINTS, 1)
    times, steady = times[::step], steady[:, ::step]
    amplitudes = steady @ np.exp(-2j * np.pi * np.outer(times, _DETUNINGS_HZ)) / len(times)
    best = np.abs(amplitudes.mean(axis=0)).argmax()
    return _DETUNINGS_HZ[best], amplitudes[:, best]


def detuning(steady: np.ndarray, times: np.ndarray) -> float:
    """How many Hz a baseband's oscillation lies above the frequency that was taken out.

    It is the slope of the unwrapped phase of `steady` (n_times,) against `times` in seconds.
    """
    return float(np.polyfit(times, np.unwrap(np.angle(steady)), 1)[0] / (2 * np.pi))


def circular_summary(phases_rad: np.ndarray) -> tuple[float, float]:
    """The mean direction and the circular standard deviation √(−2 ln R), in radians."""
    mean = np.exp(1j * phases_rad).mean()
    resultant = np.clip(abs(mean), 1e-300, 1)
    return float(np.angle(mean)), float(np.sqrt(abs(2 * np.log(resultant))))
