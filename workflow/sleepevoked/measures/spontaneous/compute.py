"""What a mean spectrum of ongoing activity says of alpha and of slow waves."""

import numpy as np

from sleepevoked.dsp.alpha import alpha_peak


def band_measures(
    frequencies: np.ndarray,
    density: np.ndarray,
    alpha: tuple[float, float],
    slow: tuple[float, float],
) -> dict[str, float]:
    """Describe alpha and slow-wave activity in a mean power spectrum.

    The alpha amplitude is the band's highest even without a peak: leaving out people who have
    little alpha would narrow the range that is correlated.

    Parameters
    ----------
    frequencies : (n_frequencies,) Hz, evenly spaced from 0
    density : (n_frequencies,) µV²/Hz
    alpha, slow : the bands in Hz, with both edges

    Returns
    -------
    alpha_frequency : Hz, of the highest peak that is 3 dB above the aperiodic background, or NaN
    alpha_amplitude : µV/√Hz, the root of the highest density in `alpha`
    slow_power : µV², the density integrated over `slow`
    """
    in_alpha, in_slow = density[_in_band(frequencies, alpha)], density[_in_band(frequencies, slow)]
    peak, step_hz = alpha_peak(frequencies, density, alpha), frequencies[1]
    return {
        "alpha_frequency": peak.frequency if peak else np.nan,
        "alpha_amplitude": float(np.sqrt(in_alpha.max())) if in_alpha.size else np.nan,
        "slow_power": float(in_slow.sum() * step_hz) if in_slow.size else np.nan,
    }


def _in_band(frequencies: np.ndarray, band: tuple[float, float]) -> np.ndarray:
    return (frequencies > band[0] - 1e-9) & (frequencies < band[1] + 1e-9)
