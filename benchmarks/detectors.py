"""Precision, recall and F1 of the detectors on real sleep, beside YASA and the experts.

    python benchmarks/detectors.py

It reads `sleep-dreams` in the folder named by SLEEPEVOKED_TEST_DATA (default ../shared/data).
Signals get the workflow's default rate and filter, and N2 and N3 are searched.
"""

import os
import sys
from collections.abc import Callable, Iterable
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import yasa
from common import PROJECT
from scipy.signal import oaconvolve, resample_poly

from sleepevoked.dsp import causal
from sleepevoked.dsp.analytic import analytic_kernel
from sleepevoked.filtering.filters import high_pass
from sleepevoked.measures.kcomplexes import compute as isolated
from sleepevoked.measures.kcomplexes import morphology
from sleepevoked.measures.kcomplexes.settings import KcomplexSettings
from sleepevoked.measures.slowwaves import compute as slowwaves
from sleepevoked.measures.slowwaves.settings import SlowWaveSettings
from sleepevoked.measures.spindles import compute as spindles
from sleepevoked.measures.spindles.settings import SpindleSettings

sys.path.append(str(PROJECT / "tests"))
import dreams

SHARED = Path(os.environ.get("SLEEPEVOKED_TEST_DATA", PROJECT.parent / "shared" / "data"))
SFREQ = 250
GRID = list(product((1.75, 2.0, 2.25, 2.5, 2.75), (0.2, 0.25, 0.3, 0.35, 0.4)))
YASA_GRID = list(product((0.02, 0.05, 0.1, 0.2), (0.4, 0.5, 0.65), (1.0, 1.5, 2.0)))


def filtered(signal: np.ndarray, kernel: np.ndarray) -> np.ndarray:
    padded = np.pad(signal, len(kernel) // 2, "reflect", reflect_type="odd")
    return np.asarray(oaconvolve(padded, kernel, "valid"))


@cache
def night(number: int, sfreq: int = SFREQ) -> tuple[np.ndarray, np.ndarray]:
    """The signal, and which of its samples are in N2 or N3."""
    signal, stages = dreams.excerpt(SHARED, number, sfreq)
    nrem = dreams.in_nrem(stages, np.arange(len(signal)) / sfreq)
    return filtered(signal, high_pass(0.5, sfreq)), nrem


def show(label: str, counts: Iterable[np.ndarray]) -> None:
    each = np.array(list(counts))
    hits, found, marked = total = each.sum(axis=0)
    print(
        f"  {label:48} precision {hits / max(found, 1):.2f}, recall {hits / marked:.2f}, "
        f"F1 {dreams.f1(total):.2f} {dreams.f1(each).round(2)}, {marked} marks"
    )


def our_spindles(number: int, sfreq: int = SFREQ, gain: float = 1, **given: Any) -> np.ndarray:
    (signal, nrem), settings = night(number, sfreq), SpindleSettings(**given)
    usual = spindles.usual_amplitude(
        spindles.sigma_amplitude(gain * signal, sfreq, settings.band)[nrem]
    )
    found = spindles.detect(gain * signal, sfreq, usual, settings)
    return dreams.spans_of(found)[nrem[(found["peak"] * sfreq).astype(int)]]


def by_yasa(detect: Callable[..., Any], number: int, **options: Any) -> np.ndarray:
    signal, nrem = night(number, 100)
    found = detect(signal, 100, hypno=2 * nrem, include=2, verbose="error", **options)
    return np.empty((0, 2)) if found is None else found.summary()[["Start", "End"]].to_numpy()


def against_experts(found: np.ndarray, number: int) -> np.ndarray:
    if number not in dreams.BY_TWO_EXPERTS:
        found = found[found[:, 0] < dreams.FIRST_EXPERT_S]
    return dreams.tally(found, dreams.spindle_marks(SHARED, number))


def left_out(label: str, grid: list[Any], detect: Callable[[int, Any], np.ndarray]) -> None:
    """Each excerpt with the thresholds that were best on the other three."""
    counts = np.array([[against_experts(detect(n, one), n) for n in dreams.RATES] for one in grid])
    best = [np.delete(dreams.f1(counts), i, axis=1).mean(axis=1).argmax() for i in range(4)]
    judged = counts[best, range(4)]
    show(f"{label}, thresholds from the other excerpts", judged[:3])
    show("  excerpt 8", judged[3:])
    print(f"    chosen: {[grid[i] for i in best]}")


def spindle_table() -> None:
    print("Spindles, against the union of both experts in excerpts 1, 3 and 6")
    both = dreams.BY_TWO_EXPERTS
    left_out("ours", GRID, lambda n, one: our_spindles(n, threshold=one[0], relative_power=one[1]))
    for sfreq, gain in ((SFREQ, 1), (100, 1), (512, 1), (SFREQ, 0.25), (SFREQ, 4)):
        found = (against_experts(our_spindles(n, sfreq, gain), n) for n in both)
        show(f"ours, defaults, {sfreq} Hz, amplitude × {gain}", found)
    show("YASA, defaults", (against_experts(by_yasa(yasa.spindles_detect, n), n) for n in both))

    def lowered(number: int, one: Any) -> np.ndarray:
        thresholds = dict(zip(("rel_pow", "corr", "rms"), one, strict=True))
        return by_yasa(yasa.spindles_detect, number, thresh=thresholds)

    left_out("YASA", YASA_GRID, lowered)
    pairs = [[dreams.spindle_marks(SHARED, n, expert) for expert in "12"] for n in both]
    show("expert 1 against expert 2", (dreams.tally(*pair) for pair in pairs))
    early = (dreams.tally(a, b[b[:, 0] < dreams.FIRST_EXPERT_S]) for a, b in pairs)
    show("  in the 1000 s that both marked", early)


def kcomplex_table() -> None:
    print("K-complexes, against one expert in two epochs of 30 s")
    epochs, settings = list(dreams.kcomplex_epochs(SHARED)), KcomplexSettings()
    runs = [(isolated, SFREQ, 1.0)]
    runs += [
        (morphology, *run) for run in ((SFREQ, 1), (100, 1), (512, 1), (SFREQ, 0.5), (SFREQ, 2))
    ]
    for method, sfreq, gain in runs:
        counts = []
        for signal, marks in epochs:
            signal = filtered(resample_poly(gain * signal, sfreq, 200), high_pass(0.5, sfreq))
            counts.append(
                dreams.tally(dreams.spans_of(method.detect(signal, sfreq, settings)), marks)
            )
        name = "isolated" if method is isolated else "morphology"
        show(f"{name}, {sfreq} Hz, amplitude × {gain:g}", counts)
    counts = []
    for signal, marks in epochs:
        found = yasa.sw_detect(signal, 200, verbose="error")
        spans = np.empty((0, 2)) if found is None else found.summary()[["Start", "End"]].to_numpy()
        counts.append(dreams.tally(spans, marks))
    show("YASA's slow waves (it has no such detector)", counts)
    for name, method in (("isolated", isolated), ("morphology", morphology)):
        rates = []
        for number in dreams.RATES:
            stages = dreams.excerpt(SHARED, number, SFREQ)[1]
            times_s = method.detect(night(number)[0], SFREQ, settings)["negative_peak"]
            in_n2 = stages[(times_s // dreams.STAGE_S).astype(int)] == "N2"
            rates.append(in_n2.sum() / (stages == "N2").sum() * 60 / dreams.STAGE_S)
        print(f"  {name}: {np.round(rates, 1)} per minute of N2")


def slow_wave_table() -> None:
    print("Slow waves, which no expert marked, against YASA's defaults in all four excerpts")
    counts = []
    for number in dreams.RATES:
        signal, nrem = night(number)
        found = slowwaves.detect(signal, SFREQ, SlowWaveSettings())
        ours = dreams.spans_of(found)[nrem[(found["negative_peak"] * SFREQ).astype(int)]]
        counts.append(dreams.tally(ours, by_yasa(yasa.sw_detect, number)))
    show("ours", counts)


def phase_table() -> None:
    print("Phase at a stimulus every 12 s of N2 and N3, with and without an evoked K-complex")
    applied, band, found = high_pass(0.5, SFREQ), (0.5, 1.5), []
    lags = np.arange(3 * SFREQ) / SFREQ
    evoked = 60 * np.exp(-((lags - 1) ** 2) / 0.06) - 150 * np.exp(-((lags - 0.55) ** 2) / 0.03)
    for number in dreams.RATES:
        signal, nrem = night(number)
        at, pulses = np.arange(20, 1780, 12) * SFREQ, np.zeros(len(signal))
        pulses[at := at[nrem[at]]] = 1
        both = (signal, signal + filtered(oaconvolve(pulses, evoked)[: len(signal)], applied))
        ways = [
            causal.analytic_at_end(causal.past(x, SFREQ, undone, at / SFREQ), band)
            for undone in (applied, np.ones(1))
            for x in both
        ]
        found.append([*ways, *(filtered(x, analytic_kernel(band, SFREQ))[at] for x in both)])
    ways = np.concatenate(found, axis=1).reshape(3, 2, -1)
    for label, (without, with_wave) in zip(
        ("ours", "the past alone", "zero-phase"), ways, strict=True
    ):
        shift = np.median(np.abs(np.angle(with_wave / without, deg=True)))
        print(f"  {label:15} the wave shifts the phase by a median of {shift:.2f}°")
    error = np.abs(np.angle(ways[0, 0] / ways[2, 0], deg=True))
    large = np.abs(ways[2, 0]) > np.percentile(np.abs(ways[2, 0]), 75)
    print(
        f"  Without it, ours lies a median of {np.median(error):.0f}° from the zero-phase estimate "
        f"in {len(error)} trials, and {np.median(error[large]):.0f}° for the largest quarter"
    )
    halves = np.mean(np.abs(ways[0, 0].real) > np.abs(ways[0, 0].imag))
    print(f"  {halves:.0%} of its phases lie within 45° of a peak or a trough, where 50% is right")


if __name__ == "__main__":
    spindle_table()
    kcomplex_table()
    slow_wave_table()
    phase_table()
