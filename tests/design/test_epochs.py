import mne
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sleepevoked.design.trials import epochs as epochs_module
from sleepevoked.design.trials.epochs import Epochs
from sleepevoked.dsp.spans import intersection, tile, union, without
from sleepevoked.electrodes.cleaned import HALF_TAPS, CleanRun, delayed
from studies import stored


def run_of(folder, data, name="a", **options):
    store = stored(folder / f"{name}.vhdr", data, [f"E{i}" for i in range(len(data))], **options)
    return CleanRun(name, None, None, store, np.eye(len(data)))


@given(st.floats(-0.5, 0.5), st.floats(0.002, 0.42))
def test_a_fractional_shift_keeps_gain_and_phase(fraction, cycles_per_sample):
    def wave(samples):
        return np.cos(2 * np.pi * cycles_per_sample * samples + 1)

    shifted = delayed(wave(np.arange(-HALF_TAPS, 250 + HALF_TAPS)), fraction)
    np.testing.assert_allclose(shifted, wave(np.arange(250) + fraction), atol=1e-3)


def test_a_window_starts_at_its_exact_time_also_after_a_gap(tmp_path):
    times = np.concatenate([np.arange(2500) / 250, 100.0013 + np.arange(2500) / 250])
    run = run_of(
        tmp_path, np.cos(2 * np.pi * 40 * times)[None], starts=((0, 0.0), (2500, 100.0013))
    )
    for start in (1.002, 104.0007):
        [[window]] = run.windows([start], 300, np.eye(1))
        np.testing.assert_allclose(
            window, np.cos(2 * np.pi * 40 * (start + times[:300])), atol=1e-3
        )
    assert [run.holds(*span) for span in ((0, 10), (9, 11), (50, 51), (101, 110))] == [1, 0, 0, 1]


def test_epochs_equal_mnes(tmp_path):
    data = np.random.default_rng(0).normal(size=(3, 10_000)).cumsum(axis=1)
    trials = pd.DataFrame({"recording": "a", "onset": [4.0, 12.004, 30.0]})
    ours = Epochs({"a": run_of(tmp_path, data)}, (-1, 2), (-1, -0.2), True).read(trials, np.eye(3))
    raw = mne.io.RawArray(data, mne.create_info(3, 250, "eeg"), verbose="error")
    events = np.array([[1000, 0, 1], [3001, 0, 1], [7500, 0, 1]])
    theirs = mne.Epochs(raw, events, None, -1, 1.996, (-1, -0.204), detrend=1, verbose="error")
    np.testing.assert_allclose(ours, theirs.get_data(verbose="error"), atol=1e-3)


def test_trials_come_in_the_order_given_across_runs_and_batches(tmp_path, monkeypatch):
    monkeypatch.setattr(epochs_module, "BATCH_VALUES", 500)
    ramp = np.arange(5000)[None] / 250
    runs = {"a": run_of(tmp_path, ramp), "b": run_of(tmp_path, 100 + ramp, "b")}
    trials = pd.DataFrame({"recording": list("aaaba"), "onset": [9.0, 2, 5, 3, 1]})
    data = Epochs(runs, (0, 1), None, False).read(trials, np.eye(1))
    assert data[:, 0, 0].tolist() == [9, 2, 5, 103, 1]


SPANS = st.lists(st.tuples(st.integers(0, 30), st.integers(0, 30)), max_size=6)


@given(SPANS, SPANS)
def test_span_arithmetic_is_that_of_sets(a, b):
    def seconds(spans):
        return {t for start, stop in spans for t in range(int(start), int(stop))}

    assert seconds(union(a)) == seconds(a) == set(tile(union(a), 1))
    assert seconds(intersection(a, b)) == seconds(a) & seconds(b)
    assert seconds(without(a, b)) == seconds(a) - seconds(b)


def test_the_whole_recording_reads_through_its_operator(tmp_path):
    data = np.random.default_rng(0).normal(size=(2, 900))
    store = stored(tmp_path / "a.vhdr", data, ["a", "b"], starts=((0, 0.0), (500, 60.0)))
    run = CleanRun("a", None, None, store, np.array([[1.0, -1], [0, 1]]))
    (_, first), (start_s, second) = run.continuous(np.array([[1.0, 0]]))
    assert start_s == 60
    assert np.hstack([first, second])[0] == pytest.approx(data[0] - data[1], abs=1e-5)
