"""Steady-state measures from Fourier coefficients at exact frequencies."""

import numpy as np

from sleepevoked.dsp.circular import rayleigh_p
from sleepevoked.dsp.locking import Samples, locked_power, mean_db

NOISE_OFFSETS = np.array([-4, -3, -2, 2, 3, 4])  # in units of 1/T, clear of the taper's main lobe
_FEWEST_CYCLES = 2


def coefficients(data: np.ndarray, times: np.ndarray, frequencies: np.ndarray) -> np.ndarray:
    """c(f) = 2 Σ w x exp(−2πi f t) / Σ w with a Hamming taper w; shape (..., n_frequencies).

    `times` are seconds from onset for the last axis, so A·cos(2πft + φ) gives A·exp(iφ).
    """
    taper = np.hamming(len(times))
    angle = 2 * np.pi * np.outer(times, frequencies)
    kernel = np.hstack([np.cos(angle), -np.sin(angle)]) * (2 * taper / taper.sum())[:, None]
    parts = (data @ kernel.astype(data.dtype)).astype(float)
    return parts[..., : len(frequencies)] + 1j * parts[..., len(frequencies) :]


def noise_bandwidth(n_samples: int) -> float:
    """How much noise power a coefficient gathers, up to a constant. Short windows gather more."""
    taper = np.hamming(n_samples)
    return float((taper**2).sum() / taper.sum() ** 2)


def trial_coefficients(
    data: np.ndarray, times: np.ndarray, window: slice, baseline: slice | None, frequency: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For data (..., n_times): the response's c, the baseline's c, and the mean |c|² nearby.

    The baseline's is scaled to the noise floor of the response window; NaN without a baseline.
    """
    step = times[1] - times[0]
    n_samples = len(times[window])
    nearby = frequency + NOISE_OFFSETS / (n_samples * step)
    c = coefficients(data[..., window], times[window], np.append(frequency, nearby))
    measurable = nearby[0] > 0 and nearby[-1] < 0.5 / step
    noise = (np.abs(c[..., 1:]) ** 2).mean(axis=-1) * (1.0 if measurable else np.nan)
    if baseline is None:
        return c[..., 0], np.full_like(c[..., 0], np.nan), noise
    before = coefficients(data[..., baseline], times[baseline], np.array([frequency]))[..., 0]
    floor_ratio = noise_bandwidth(n_samples) / noise_bandwidth(len(times[baseline]))
    return c[..., 0], before * np.sqrt(floor_ratio), noise


def summarise(c: np.ndarray, baseline: np.ndarray, noise: np.ndarray) -> dict[str, np.ndarray]:
    """Every measure, over the first axis (trials) of `trial_coefficients`' results."""
    n = len(c)
    mean, power = c.mean(axis=0), np.abs(c) ** 2
    with np.errstate(divide="ignore", invalid="ignore"):
        direction = (c / np.abs(c)).mean(axis=0)
        itpc = np.abs(direction)
        several = 1.0 if n > 1 else np.nan
        return {
            "evoked_amplitude": np.abs(mean),
            "phase": np.where(np.abs(mean) > 0, np.angle(mean), np.nan),
            "evoked_power": (np.abs(mean) ** 2 - np.abs(baseline.mean(axis=0)) ** 2) / 2,
            "total_amplitude": np.abs(c).mean(axis=0),
            "induced_db": induced_db(c, baseline).mean(axis=0),
            "snr": power.mean(axis=0) / noise.mean(axis=0),
            "itpc": itpc,
            "ppc": (n * itpc**2 - 1) / max(n - 1, 1) * several,
            "p_rayleigh": rayleigh_p(itpc, n) * several,
            "p_t2circ": t2circ_p(c),
            "locked_power": locked_power(c),
            "background": mean_db(np.where(np.isnan(noise), np.abs(baseline) ** 2, noise) / 2),
            "mean_phase": np.angle(direction),
        }


def t2circ_p(c: np.ndarray) -> np.ndarray:
    """Test for a phase-locked response in coefficients (n_trials, ...); NaN for one trial.

    T²circ (Victor and Mast 1991) follows F(2, 2n − 2), whose tail has a closed form.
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
    """For data (n_trials, n_times), c in stretches as long as the shorter of the two periods.

    Only equal lengths gather equal noise from a spectrum that is not flat. Each stretch is
    detrended, as the epoch's baseline would otherwise have less of an offset than its window.
    """
    length = min(len(times[period]) for period in (window, baseline or slice(0)))
    if baseline is None or length * (times[1] - times[0]) * frequency < _FEWEST_CYCLES - 1e-6:
        return None
    lags = times[:length] - times[0]
    line = np.linalg.qr(np.column_stack([np.ones(length), lags]))[0].astype(data.dtype)

    def read(period: slice) -> np.ndarray:
        own = data[:, period]
        count = 2 * own.shape[1] // length - 1  # they overlap by about half
        firsts = np.linspace(0, own.shape[1] - length, count).astype(int)
        stretches = own[:, firsts[:, None] + np.arange(length)]
        c = coefficients(stretches - stretches @ line @ line.T, lags, np.array([frequency]))[..., 0]
        return np.asarray(c * np.exp(-2j * np.pi * frequency * times[period][firsts]))

    return Samples(read(window), read(baseline))


def induced_db(c: np.ndarray, baseline: np.ndarray) -> np.ndarray:
    """Each trial's power against its own baseline."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return 20 * np.log10(np.abs(c) / np.abs(baseline))


def evoked_spectrum(
    evoked: np.ndarray,
    times: np.ndarray,
    window: slice,
    baseline: slice | None,
    frequencies: np.ndarray,
) -> np.ndarray:
    """`evoked_power` in µV² at many frequencies; without a baseline, nothing is subtracted."""
    power = np.abs(coefficients(evoked[..., window], times[window], frequencies)) ** 2 / 2
    if baseline is None:
        return power
    before = np.abs(coefficients(evoked[..., baseline], times[baseline], frequencies)) ** 2 / 2
    return power - before * noise_bandwidth(len(times[window])) / noise_bandwidth(
        len(times[baseline])
    )
