"""The DREAMS excerpts of the public test data, and agreement with the experts who marked them."""

from functools import cache

import numpy as np
from scipy.io import loadmat
from scipy.signal import resample_poly

from sleepevoked.dsp.spans import union

RATES = {1: 100, 3: 50, 6: 200, 8: 200}
BY_TWO_EXPERTS = (1, 3, 6)
FIRST_EXPERT_S = 1000  # where the marks of expert 1 end, who alone marked excerpt 8
STAGES = np.array(["N3", "N3", "N2", "N1", "REM", "W"])
STAGE_S = 5


@cache
def excerpt(shared, number, sfreq=None):
    """Thirty minutes in µV, at their own rate or at `sfreq`, and a stage for each 5 s."""
    folder, rate = shared / "sleep-dreams", RATES[number]
    signal = np.loadtxt(folder / f"excerpt{number}.txt", skiprows=1)[: 1800 * rate]
    codes = np.loadtxt(folder / f"Hypnogram_excerpt{number}.txt", skiprows=1, dtype=int)
    return resample_poly(signal, sfreq or rate, rate), STAGES[codes]


def in_nrem(stages, times_s):
    return np.isin(stages[(times_s // STAGE_S).astype(int)], ["N2", "N3"])


def spindle_marks(shared, number, experts="[12]"):
    """Start and end of each spindle that one of these experts marked."""
    files = (shared / "sleep-dreams").glob(f"Visual_scoring{experts}_excerpt{number}.txt")
    return np.array(union((a, a + d) for file in files for a, d in np.loadtxt(file, skiprows=1)))


def kcomplex_epochs(shared):
    """Each 30 s at 200 Hz, with the start and end of its marked K-complexes."""
    for path in sorted((shared / "sleep-dreams").glob("*_kcomplex.mat")):
        stored = loadmat(path)
        edges = np.diff(np.isfinite(stored["x_ex3"][0]), prepend=False, append=False)
        yield stored["x_in"][0], np.flatnonzero(edges).reshape(-1, 2) / 200


def spans_of(waves):
    return np.column_stack([waves["onset"], waves["onset"] + waves["duration"]])


def tally(found, marked):
    """Hits, detections and marks. A hit overlaps by more than a fifth of the pair's union."""
    starts, stops = (np.meshgrid(found[:, i], marked[:, i]) for i in (0, 1))
    hit = np.minimum(*stops) - np.maximum(*starts) > 0.2 * (
        np.maximum(*stops) - np.minimum(*starts)
    )
    return np.array([min(hit.any(axis=0).sum(), hit.any(axis=1).sum()), len(found), len(marked)])


def f1(counts):
    return 2 * counts[..., 0] / (counts[..., 1] + counts[..., 2])
