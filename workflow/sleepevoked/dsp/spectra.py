"""Power spectra of ongoing activity."""

import numpy as np

_COLUMNS_AT_ONCE = 40  # a whole night at once would take 300 MB


def hann(n_samples: int) -> np.ndarray:
    """The periodic Hann taper."""
    return np.hanning(n_samples + 1)[:-1]


def periodogram(
    data: np.ndarray,
    sfreq: float,
    taper: np.ndarray | None = None,
    n_fft: int | None = None,
    centre: bool = True,
) -> tuple[np.ndarray, np.ndarray]:
    """Frequencies and one-sided density in µV²/Hz along the last axis, padded to `n_fft`.

    The taper is `hann` unless given, and `centre` removes the mean first.
    """
    from scipy import signal

    taper = hann(data.shape[-1]) if taper is None else taper
    detrend = "constant" if centre else False
    frequencies, density = signal.periodogram(data.astype(float), sfreq, taper, n_fft, detrend)
    return frequencies, density


def spectrogram(
    signal: np.ndarray, sfreq: float, column_s: float, window_s: float = 2.0
) -> tuple[np.ndarray, np.ndarray]:
    """Frequencies in Hz and density in µV²/Hz (n_columns, n_frequencies) of µV (n_samples,).

    A column is the mean Hann periodogram of its windows, which do not overlap.
    """
    length, per_column = round(window_s * sfreq), max(round(column_s / window_s), 1)
    n_columns = len(signal) // (length * per_column)
    columns = signal[: n_columns * per_column * length].reshape(n_columns, per_column, length)
    frequencies = np.fft.rfftfreq(length, 1 / sfreq)
    density = np.empty((n_columns, len(frequencies)))
    for first in range(0, n_columns, _COLUMNS_AT_ONCE):
        some = slice(first, first + _COLUMNS_AT_ONCE)
        density[some] = periodogram(columns[some], sfreq)[1].mean(axis=1)
    return frequencies, density
