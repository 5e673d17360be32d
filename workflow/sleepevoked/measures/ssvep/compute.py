"""Steady-state measures from Fourier coefficients at exact frequencies."""

import numpy as np

from sleepevoked.dsp.circular import rayleigh_p
from sleepevoked.dsp.locking import Samples, locked_power, mean_db

NOISE_OFFSETS = np.array([-4, -3, -2, 2, 3, 4])  # in units of 1/T, clear of the taper's main lobe
_FEWEST_CYCLES = 2  # in a stretch of `equal_stretches`; a shorter one is not measured


def coefficients(data: np.ndarray, times: np.ndarray, frequencies: np.ndarray) -> np.ndarray:
    """Fourier coefficients at exact frequencies, which need not be those of an FFT.

    c(f) = 2 Σ w(t) x(t) exp(−2πi f t) / Σ w(t), with a Hamming taper w.

    Parameters
    ----------
    data : (..., n_times) µV
    times : (n_times,) s from onset
    frequencies : (n_frequencies,) Hz

    Returns
    -------
    (..., n_frequencies) complex, µV
        A·cos(2πft + φ) gives A·exp(iφ).
    """
    taper = np.hamming(len(times))
    angle = 2 * np.pi * np.outer(times, frequencies)
    kernel = np.hstack([np.cos(angle), -np.sin(angle)]) * (2 * taper / taper.sum())[:, None]
    real_and_imaginary = (data @ kernel.astype(data.dtype)).astype(float)
    return (
        real_and_imaginary[..., : len(frequencies)]
        + 1j * real_and_imaginary[..., len(frequencies) :]
    )


def noise_bandwidth(n_samples: int) -> float:
    """How much noise power a coefficient gathers, up to a constant. Short windows gather more."""
    taper = np.hamming(n_samples)
    return float((taper**2).sum() / taper.sum() ** 2)


def trial_coefficients(
    data: np.ndarray, times: np.ndarray, window: slice, baseline: slice | None, frequency: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each trial's Fourier coefficient at one frequency, with two estimates of its noise.

    Parameters
    ----------
    data : (..., n_times) µV, at `times` seconds from onset
    window, baseline : the samples of the steady state, which lasts T s, and of the baseline
    frequency : Hz

    Returns
    -------
    response : (...) complex, µV, in the window
    before : (...) complex, µV, in the baseline; NaN without one
        A shorter period gathers more noise, so it is scaled to the window's noise floor.
    noise : (...) µV²
        The mean |c|² in the window at the frequency ± 2/T, 3/T and 4/T. NaN if one of those does
        not lie between 0 Hz and half the sampling rate.
    """
    step_s, n_samples = times[1] - times[0], len(times[window])
    nearby_hz = frequency + NOISE_OFFSETS / (n_samples * step_s)
    c = coefficients(data[..., window], times[window], np.append(frequency, nearby_hz))
    response, noise = c[..., 0], (np.abs(c[..., 1:]) ** 2).mean(axis=-1)
    if not (nearby_hz[0] > 0 and nearby_hz[-1] < 0.5 / step_s):
        noise = np.full_like(noise, np.nan)
    if baseline is None:
        return response, np.full_like(response, np.nan), noise
    before = coefficients(data[..., baseline], times[baseline], np.array([frequency]))[..., 0]
    floor_ratio = noise_bandwidth(n_samples) / noise_bandwidth(len(times[baseline]))
    return response, before * np.sqrt(floor_ratio), noise


def summarise(c: np.ndarray, baseline: np.ndarray, noise: np.ndarray) -> dict[str, np.ndarray]:
    """Every steady-state measure of a set of trials.

    Parameters
    ----------
    c, baseline, noise : (n_trials, ...), the three results of `trial_coefficients`

    Returns
    -------
    Arrays (...) by name:
        evoked_amplitude, phase : µV and rad, of the mean coefficient
        evoked_power : µV², half its square less the same in the baseline
        total_amplitude : µV, the mean of the trials' amplitudes, phase-locked or not
        induced_db : dB, the mean of each trial's power against its own baseline
        snr : the mean power over that at the neighbouring frequencies
        itpc, mean_phase : inter-trial phase coherence, the length of the mean of c/|c|, and the
            angle of that mean in rad
        ppc : pairwise phase consistency (Vinck et al. 2010), which unlike ITPC has no bias from
            the number of trials
        p_rayleigh, p_t2circ : tests for a phase-locked response
        locked_power : µV², the phase-locked power without bias from noise
        background : dB against 1 µV², at the neighbouring frequencies or else in the baseline
    """
    n_trials = len(c)
    mean, power = c.mean(axis=0), np.abs(c) ** 2
    background_power = np.where(np.isnan(noise), np.abs(baseline) ** 2, noise) / 2
    with np.errstate(divide="ignore", invalid="ignore"):
        mean_direction = (c / np.abs(c)).mean(axis=0)
        itpc = np.abs(mean_direction)
        if n_trials > 1:
            ppc, p_rayleigh = (n_trials * itpc**2 - 1) / (n_trials - 1), rayleigh_p(itpc, n_trials)
        else:
            ppc = p_rayleigh = np.full_like(itpc, np.nan)
        return {
            "evoked_amplitude": np.abs(mean),
            "phase": np.where(np.abs(mean) > 0, np.angle(mean), np.nan),
            "evoked_power": (np.abs(mean) ** 2 - np.abs(baseline.mean(axis=0)) ** 2) / 2,
            "total_amplitude": np.abs(c).mean(axis=0),
            "induced_db": induced_db(c, baseline).mean(axis=0),
            "snr": power.mean(axis=0) / noise.mean(axis=0),
            "itpc": itpc,
            "ppc": ppc,
            "p_rayleigh": p_rayleigh,
            "p_t2circ": t2circ_p(c),
            "locked_power": locked_power(c),
            "background": mean_db(background_power),
            "mean_phase": np.angle(mean_direction),
        }


def t2circ_p(c: np.ndarray) -> np.ndarray:
    """The p of a phase-locked response in coefficients (n_trials, ...); NaN for one trial.

    T²circ (Victor and Mast 1991) sets the squared mean against the trials' scatter around it in the
    complex plane. n·T²circ follows F(2, 2n − 2), whose tail has a closed form.
    """
    n, mean = len(c), c.mean(axis=0)
    if n < 2:
        return np.full(mean.shape, np.nan)
    scatter = (np.abs(c - mean) ** 2).sum(axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray((1 + n * np.abs(mean) ** 2 / scatter) ** (1.0 - n))


def equal_stretches(
    data: np.ndarray, times: np.ndarray, window: slice, baseline: slice | None, frequency: float
) -> Samples | None:
    """Coefficients during and before stimulation, in stretches as long as the shorter period.

    Only equal lengths gather equal noise from a spectrum that is not flat. Each stretch is
    detrended, as the epoch's baseline would otherwise have less of an offset than its window.

    Parameters
    ----------
    data : (n_trials, n_times) µV, at `times` seconds from onset
    window, baseline : the samples of the two periods

    Returns
    -------
    For each period (n_trials, n_stretches) complex, µV, with phases that count from the onset.
    None without a baseline, or if a stretch holds fewer than two cycles.
    """
    if baseline is None:
        return None
    length = min(len(times[window]), len(times[baseline]))
    if length * (times[1] - times[0]) * frequency < _FEWEST_CYCLES - 1e-6:
        return None
    lags_s = times[:length] - times[0]
    line_basis = np.linalg.qr(np.column_stack([np.ones(length), lags_s]))[0].astype(data.dtype)

    def read(period: slice) -> np.ndarray:
        period_uv = data[:, period]
        n_stretches = 2 * period_uv.shape[1] // length - 1  # they overlap by about half
        firsts = np.linspace(0, period_uv.shape[1] - length, n_stretches).astype(int)
        stretches_uv = period_uv[:, firsts[:, None] + np.arange(length)]
        detrended_uv = stretches_uv - stretches_uv @ line_basis @ line_basis.T
        c = coefficients(detrended_uv, lags_s, np.array([frequency]))[..., 0]
        to_onset = np.exp(-2j * np.pi * frequency * times[period][firsts])
        return np.asarray(c * to_onset)

    return Samples(read(window), read(baseline))


def induced_db(c: np.ndarray, baseline: np.ndarray) -> np.ndarray:
    """Each trial's power against its own baseline in dB, from their complex coefficients."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return 20 * np.log10(np.abs(c) / np.abs(baseline))


def evoked_spectrum(
    evoked: np.ndarray,
    times: np.ndarray,
    window: slice,
    baseline: slice | None,
    frequencies: np.ndarray,
) -> np.ndarray:
    """The power spectrum of averaged waveforms, less that of their baseline.

    This is `evoked_power` at many frequencies. Without a baseline, nothing is subtracted.

    Parameters
    ----------
    evoked : (..., n_times) µV, at `times` seconds from onset
    frequencies : (n_frequencies,) Hz

    Returns
    -------
    (..., n_frequencies) µV²
    """
    power = np.abs(coefficients(evoked[..., window], times[window], frequencies)) ** 2 / 2
    if baseline is None:
        return power
    before = np.abs(coefficients(evoked[..., baseline], times[baseline], frequencies)) ** 2 / 2
    n_window, n_baseline = len(times[window]), len(times[baseline])
    return power - before * noise_bandwidth(n_window) / noise_bandwidth(n_baseline)
