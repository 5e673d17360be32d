"""Faults that show only in the raw samples: clipping, and values that are not numbers."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from sleepevoked.errors import InputError, listing
from sleepevoked.io.formats.binary import COPY_AGAIN
from sleepevoked.io.formats.source import Source
from sleepevoked.io.header import Segment, split_segments

_BLOCK_VALUES = 1 << 22
_SHORTEST_STRETCH_S = 1.0  # gaps that are nearer to each other than this become one
_FEWEST_HELD = 3  # samples that stay at an extreme; one or two can by chance, at a wave's crest


@dataclass(frozen=True)
class Rails:
    """How often each channel is at its highest value (row 0) and at its lowest (row 1).

    A header's range does not show where an amplifier saturates, and float files state none. So a
    rail is an extreme value at which the signal stays from one sample to the next.
    """

    level: np.ndarray  # row 1 is negated, so that both rows are maxima
    count: np.ndarray  # how many samples are at that level
    held: np.ndarray  # how many of those samples equal the next one
    n_samples: int

    @classmethod
    def of(cls, samples: np.ndarray, equals_next: np.ndarray) -> Self:
        high, low = samples.max(axis=0), samples.min(axis=0)
        at_level = np.stack([samples == high, samples == low])
        level = np.stack([high.astype(float), -low.astype(float)])
        count = at_level.sum(axis=1, dtype=np.int32)
        held = (at_level & equals_next).sum(axis=1, dtype=np.int32)
        return cls(level, count, held, len(samples))

    def __add__(self, other: Self) -> "Rails":
        """Of two blocks together. A block counts only where it reaches the joint extreme."""
        level = np.maximum(self.level, other.level)
        mine, theirs = self.level == level, other.level == level
        count = np.where(mine, self.count, 0) + np.where(theirs, other.count, 0)
        held = np.where(mine, self.held, 0) + np.where(theirs, other.held, 0)
        return Rails(level, count, held, self.n_samples + other.n_samples)

    def share(self) -> np.ndarray:
        """Each channel's share of clipped samples. One that never changes is flat, not clipped."""
        varies = self.level[0] > -self.level[1]
        n_clipped = np.where(self.held >= _FEWEST_HELD, self.count, 0).sum(axis=0)
        return np.where(varies, n_clipped, 0) / self.n_samples


class Usable(NamedTuple):
    """The part of a recording that holds numbers."""

    segments: tuple[Segment, ...]
    blank: tuple[int, ...] = ()  # channels to be stored flat
    notes: tuple[str, ...] = ()


def find_usable(source: Source) -> Usable:
    """Make gaps of NaN and infinite samples, unless a channel consists mostly of them."""
    header = source.header
    missing, n_live = np.zeros(len(header.channels), int), 0
    for _, bad in _not_finite(source):
        live = ~bad.all(axis=1)  # a dropout of every channel counts against none of them
        missing += bad[live].sum(axis=0)
        n_live += int(live.sum())
    blank = missing > n_live / 2

    shortest = round(_SHORTEST_STRETCH_S * header.sfreq)
    gaps: list[tuple[int, int]] = []
    has_nan = np.zeros_like(blank)
    for first, bad in _not_finite(source):
        bad &= ~blank
        has_nan |= bad.any(axis=0)
        edges = first + np.flatnonzero(np.diff(bad.any(axis=1), prepend=False, append=False))
        for begin, stop in edges.reshape(-1, 2).tolist():
            if gaps and begin - gaps[-1][1] < shortest:
                gaps[-1] = (gaps[-1][0], stop)
            else:
                gaps.append((begin, stop))
    segments = split_segments(header.segments, gaps, header.sfreq)
    if not segments or blank.all():
        raise InputError(header.path, "no stretch of it is free of NaN values", COPY_AGAIN)

    names = np.array(header.channels)
    notes = []
    if blank.any():
        notes.append(f"Mostly NaN, and so stored as flat: {listing(names[blank])}.")
    if gaps:
        lost = sum(s.n_samples for s in header.segments) - sum(s.n_samples for s in segments)
        where = "every channel" if (has_nan | blank).all() else listing(names[has_nan])
        counted = f"{len(gaps)} gaps" if len(gaps) > 1 else "1 gap"
        notes.append(f"NaN values in {where} became {counted}, {lost / header.sfreq:g} s in all.")
    return Usable(segments, tuple(np.flatnonzero(blank).tolist()), tuple(notes))


def _not_finite(source: Source) -> Iterator[tuple[int, np.ndarray]]:
    """Each block's first sample, and which of its (n_samples, n_channels) are NaN or infinite.

    Only formats with a single rate store floats, so the first group is the whole recording.
    """
    block = _BLOCK_VALUES // len(source.header.channels)
    for segment in source.header.segments:
        end = segment.first + segment.n_samples
        for first in range(segment.first, end, block):
            yield first, ~np.isfinite(source.groups[0].read(first, min(first + block, end)))
