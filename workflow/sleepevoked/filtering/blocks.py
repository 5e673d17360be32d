"""Filter one block of a recording. Blocks depend only on the raw file, so any thread may do any."""

import math
from collections.abc import Iterator
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from sleepevoked.dsp import fir
from sleepevoked.dsp.resampling import centred, continued, rate_ratio
from sleepevoked.filtering.filters import Filters
from sleepevoked.filtering.raw_defects import Rails, Usable
from sleepevoked.io.formats.source import Group, Source
from sleepevoked.io.header import Segment

_RAIL_SAMPLES = 50_000  # evenly spread samples, at least, in which clipping is counted


class NotFiniteError(Exception):
    """The block met a NaN or an infinite sample."""


class Block(NamedTuple):
    segment: Segment  # in the raw file
    first: int  # stored samples from the segment's start
    stop: int
    position: int  # index in the store of sample `first`


def stored_segments(raw: tuple[Segment, ...], rate_in: float, rate: float) -> tuple[Segment, ...]:
    """Each segment's first stored sample lies exactly on its first raw one."""
    ratio, first, stored = rate_ratio(rate_in, rate), 0, []
    for segment in raw:
        n_samples = math.ceil(segment.n_samples / ratio)
        stored.append(Segment(first, n_samples, segment.start_s, segment.elapsed_s))
        first += n_samples
    return tuple(stored)


class BlockFilter:
    """Resamples and filters blocks of about `block_s` seconds.

    Each block is read with half a kernel of margin on both sides, which is cut off afterwards. So
    the blocks join up to what filtering the whole segment would give.
    """

    def __init__(self, source: Source, usable: Usable, filters: Filters, block_s: float) -> None:
        self._source, self._usable, self._keeps_level = source, usable, not filters.band[0]
        self.segments = stored_segments(usable.segments, source.header.sfreq, filters.sfreq)
        self._resamplers = [filters.resampler(group.sfreq) for group in source.groups]
        kernel = filters.kernel()
        self._margin = len(kernel) // 2
        self._response = lru_cache(maxsize=4)(partial(fir.response, kernel))
        least_samples = max(round(block_s * filters.sfreq), len(kernel))
        self._step = fir.fast_length(least_samples + 2 * self._margin) - 2 * self._margin
        self._duration_s = sum(s.n_samples for s in self.segments) / filters.sfreq

    def blocks(self) -> Iterator[Block]:
        for raw, stored in zip(self._usable.segments, self.segments, strict=True):
            for first in range(0, stored.n_samples, self._step):
                stop = min(first + self._step, stored.n_samples)
                yield Block(raw, first, stop, stored.first + first)

    def __call__(self, block: Block) -> tuple[np.ndarray, list[Rails | None]]:
        """The block's float32 (n_samples, n_channels), and the rails of each group of channels."""
        groups = self._source.groups
        with np.errstate(invalid="ignore", over="ignore"):
            parts = [self._filter(block, index) for index in range(len(groups))]
        out = parts[0][0]
        if len(groups) > 1:
            out = np.empty((len(out), len(self._source.header.channels)), np.float32)
            for group, (samples, _) in zip(groups, parts, strict=True):
                out[:, group.columns] = samples
        out[:, self._usable.blank] = 0
        if not np.isfinite(out[0]).all():  # the FFT spreads one NaN over its whole channel
            raise NotFiniteError
        return out, [rails for _, rails in parts]

    def _filter(self, block: Block, index: int) -> tuple[np.ndarray, Rails | None]:
        """The block of one group of channels, which share a sampling rate."""
        group, resample = self._source.groups[index], self._resamplers[index]
        begin, n_samples = group.extent(block.segment, self._source.header.sfreq)
        raw_first = min(math.ceil(block.first * resample.ratio), n_samples - 1)
        raw_stop = min(math.ceil(block.stop * resample.ratio), n_samples - 1)
        stride = int(self._duration_s * group.sfreq / _RAIL_SAMPLES - 1) | 1  # made odd
        raw = _RawReader(group, begin, raw_first, raw_stop, max(stride, 1), self._usable.blank)

        length = fir.fast_length(block.stop - block.first + 2 * self._margin)
        first = block.first - self._margin
        x = resample(continued(raw.read, n_samples), first, first + length, len(group.columns))
        fir.convolve(x, self._response(length))
        x = x[self._margin : self._margin + block.stop - block.first]
        x *= group.gain.astype(np.float32)
        if self._keeps_level:
            x += (raw.level * group.gain + group.offset).astype(np.float32)
        return x, raw.rails()


class _RawReader:
    """Reads a segment less its DC level, and samples [first, stop) for clipping on the way."""

    def __init__(
        self, group: Group, begin: int, first: int, stop: int, stride: int, blank: tuple[int, ...]
    ) -> None:
        self._read, self._begin, self._blank = group.read, begin, list(blank)
        self._stop, self._stride = stop, stride
        self._next = math.ceil(first / stride) * stride  # the next sample to check for clipping
        self._samples: list[np.ndarray] = []
        self._equals_next: list[np.ndarray] = []
        self.level = group.read(begin + first, begin + first + 1)

    def read(self, first: int, stop: int) -> np.ndarray:
        stored = self._read(self._begin + first, self._begin + stop)
        end = min(stop - 1, self._stop)
        if first <= self._next < end:
            rest = stored[self._next - first : end - first + 1]
            samples = rest[: -1 : self._stride].copy()
            self._samples.append(samples)
            self._equals_next.append(samples == rest[1 :: self._stride])
            self._next += len(samples) * self._stride
        x = centred(stored, self.level)
        x[:, self._blank] = 0
        return x

    def rails(self) -> Rails | None:
        if not self._samples:
            return None
        return Rails.of(np.concatenate(self._samples), np.concatenate(self._equals_next))
