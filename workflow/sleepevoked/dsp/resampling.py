"""Change the sampling rate by any ratio, as a banded matrix product on blocks of samples.

It is here, not in `filtering`, because reading an EDF file with mixed rates needs it too.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import as_strided

Read = Callable[[int, int], np.ndarray]  # samples [first, stop) as (n_samples, n_channels)

_ATTENUATION_DB = 90.0  # of aliases
_TILE = 16  # output samples per product: more multiplies zeros, fewer starves BLAS
_MOST_TILE_GROWTH = 16  # upsampling lengthens a tile by its factor, up to this
_LONGEST_PERIOD = 16384  # samples; weights that repeat no sooner than this are not kept
_SAME_RATIO = 1e-9  # relative difference that the rounding of a stated rate can explain
_CHUNK_VALUES = 1 << 20  # input values held at once, so that they stay in the processor's cache


class Resampler:
    """A Kaiser-windowed sinc, flat up to `pass_hz` and 90 dB down from `stop_hz`.

    Output sample j lies exactly at input sample j * ratio, so there is no delay and no drift.
    """

    def __init__(self, rate_in: float, rate_out: float, pass_hz: float, stop_hz: float) -> None:
        self.ratio = rate_ratio(rate_in, rate_out)
        self._cutoff = (pass_hz + stop_hz) / rate_in  # as a share of the Nyquist frequency
        # Kaiser's formula for the length that gives this attenuation over this transition.
        taps = (_ATTENUATION_DB - 7.95) / (14.36 * (stop_hz - pass_hz) / rate_in)
        self._half = 1 if self.ratio == 1 else math.ceil(taps / 2) + 1
        self._tile = _TILE * min(math.ceil(1 / self.ratio), _MOST_TILE_GROWTH)
        # The weights repeat every `up` outputs. At odd rates they never do, and are made as needed.
        up = self.ratio.denominator
        self._repeats = max(up, self.ratio.numerator) <= _LONGEST_PERIOD
        self._period = up * math.ceil(self._tile / up) if self._repeats else self._tile
        self._tiles = self._weights(0, self._period) if self._repeats and self.ratio != 1 else []

    def __call__(self, read: Read, first: int, stop: int, n_channels: int) -> np.ndarray:
        """Output samples [first, stop). `read` gives float32 input, also beyond its ends."""
        period = self._period
        begin, end = first // period * period, math.ceil(stop / period) * period
        chunk = period * max(1, int(_CHUNK_VALUES / (n_channels * period * self.ratio)))
        out = np.empty((end - begin, n_channels), np.float32)
        for j in range(begin, end, chunk):
            self._fill(out[j - begin : j - begin + chunk], read, j)
        return out[first - begin : stop - begin]

    def _fill(self, out: np.ndarray, read: Read, j: int) -> None:
        """Write the output samples from `j` on into `out`, which holds whole periods."""
        x = read(
            math.floor(j * self.ratio) - self._half,
            math.floor((j + len(out)) * self.ratio) + self._half + 2,
        )
        if self.ratio == 1:
            out[:] = x[self._half : self._half + len(out)]
            return
        period = self._period if self._repeats else len(out)
        periods = out.reshape(-1, period, out.shape[1])
        stride = int(period * self.ratio) * x.strides[0]
        for row, column, weights in self._tiles or self._weights(j, period):
            shape = (len(periods), weights.shape[1], x.shape[1])
            windows = as_strided(x[column:], shape, (stride, *x.strides), writeable=False)
            np.matmul(weights, windows, out=periods[:, row : row + len(weights)])

    def _weights(self, j: int, n: int) -> list[tuple[int, int, np.ndarray]]:
        """The band for outputs [j, j + n), in tiles: first row, first column, weights."""
        position = float(j * self.ratio % 1) + np.arange(n) * float(self.ratio)
        whole = position.astype(np.int64)
        taps = np.arange(2 * self._half + 1)
        distance = taps - self._half - (position - whole)[:, None]
        rows = np.sinc(self._cutoff * distance) * _kaiser(distance / self._half)
        rows /= rows.sum(axis=1, keepdims=True)  # a constant stays that constant, at every phase
        tiles = []
        for row in range(0, n, self._tile):
            columns = whole[row : row + self._tile, None] - whole[row] + taps
            weights = np.zeros((len(columns), columns[-1, -1] + 1), np.float32)
            np.put_along_axis(weights, columns, rows[row : row + self._tile], axis=1)
            tiles.append((row, int(whole[row]), weights))
        return tiles


def rate_ratio(rate_in: float, rate_out: float) -> Fraction:
    """Input samples per output sample, without the rounding of a rate such as 1e6 / 3333.333333."""
    exact = Fraction(rate_in) / Fraction(rate_out)
    simple = exact.limit_denominator(_LONGEST_PERIOD)
    return simple if abs(simple / exact - 1) < _SAME_RATIO else exact


def continued(read: Read, n_samples: int) -> Read:
    """Let `read` go beyond [0, n_samples), by point reflection about the end samples as in MNE."""
    last = n_samples - 1

    def read_anywhere(first: int, stop: int) -> np.ndarray:
        if first >= 0 and stop <= n_samples:
            return read(first, stop)
        index = np.arange(first, stop)
        mirrored = np.where(index > last, 2 * last - index, np.abs(index)).clip(0, last)
        low = int(mirrored.min())
        x = read(low, int(mirrored.max()) + 1)[mirrored - low]
        for beyond, end in ((index < 0, 0), (index > last, last)):
            if beyond.any():
                x[beyond] = 2 * read(end, end + 1) - x[beyond]
        return x

    return read_anywhere


def centred(stored: np.ndarray, level: np.ndarray) -> np.ndarray:
    """`stored - level` as float32, subtracting first where float32 could not hold `stored`."""
    if not np.can_cast(stored.dtype, np.float32):
        return (stored - level.astype(np.float64)).astype(np.float32)
    x = stored.astype(np.float32)
    x -= level.astype(np.float32)
    return x


def _kaiser(position: np.ndarray) -> np.ndarray:
    """The window at positions from -1 to 1. A table, because `np.i0` is slow."""
    table = _kaiser_table()
    index = np.minimum(np.abs(position), 1) * (len(table) - 2)
    whole = index.astype(np.int64)
    window = table[whole] + (index - whole) * (table[whole + 1] - table[whole])
    return np.where(np.abs(position) < 1, window, 0)


@cache
def _kaiser_table() -> np.ndarray:
    beta = 0.1102 * (_ATTENUATION_DB - 8.7)  # Kaiser's formula, for over 50 dB
    return np.append(np.i0(beta * np.sqrt(1 - np.linspace(0, 1, 4097) ** 2)), 0)
