"""What a conversion adds to a signal: pauses that it filled or joined, and padding at the end."""

from dataclasses import replace

import numpy as np

from sleepevoked.io.formats.sidecars import listed_pauses
from sleepevoked.io.formats.source import Source, cut_at_marked_gaps

PADDING_S = (0.1, 30.0)  # a briefer rest may be chance, and no data record is longer


def with_lost_pauses(source: Source, thorough: bool) -> Source:
    """The source with a gap at each pause in events.tsv, where MNE-BIDS moves a file's marks.

    With `thorough`, EDF's own annotations count too, which takes a pass over the file.
    """
    header = source.header
    # A converted file has one rate, and its clock counts samples.
    if len(source.groups) > 1 or any(s.start_s != s.first / header.sfreq for s in header.segments):
        return source
    marks = listed_pauses(header.path)
    if thorough and header.path.suffix.lower() in (".edf", ".bdf"):
        marks = marks or source.markers()
    lost = []
    for mark in marks:
        is_join = mark.label in ("boundary", "new segment", "new segment/")
        skipped_s = mark.duration_s if mark.label.lower() == "bad_acq_skip" else 0.0
        resumes_s = mark.onset_s + skipped_s
        if all(abs(s.start_s - resumes_s) > 2 / header.sfreq for s in header.segments):
            lost.append(mark._replace(label="edge boundary") if is_join else mark)
    segments = cut_at_marked_gaps(header.segments, lost, header.sfreq)[0] or header.segments
    return replace(source, header=replace(header, segments=segments))


def without_padding(source: Source) -> Source:
    """The source without the constant samples that fill its last data record."""
    header, group = source.header, source.groups[0]
    last = header.segments[-1]
    stop, (least, most) = last.first + last.n_samples, np.multiply(PADDING_S, header.sfreq)
    if last.n_samples <= least or np.ptp(group.read(stop - round(least), stop), axis=0).any():
        return source
    tail = group.read(max(stop - round(most) - 1, last.first), stop)
    if not len(varying := np.flatnonzero((tail != tail[-1]).any(axis=1))):
        return source
    unpadded = replace(last, n_samples=last.n_samples - (len(tail) - 1 - int(varying[-1])))
    return replace(source, header=replace(header, segments=(*header.segments[:-1], unpadded)))
