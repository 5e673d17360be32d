import errno
import logging
import tracemalloc
from types import SimpleNamespace

import mne
import numpy as np
import pytest

import recording_files as files
from recording_files import brainvision, cosine, edf, noise
from sleepevoked.errors import InputError
from sleepevoked.filtering.blocks import BlockFilter
from sleepevoked.filtering.preprocess import preprocess
from sleepevoked.filtering.store import Store
from sleepevoked.io.header import Segment
from sleepevoked.settings.preprocess import PreprocessSettings

MIDDLE = slice(1250, -1250)  # clear of the filter's reach from either end, at 250 Hz


def run(raw, threads=1, block_s=10, **settings):
    out = raw.parent / "out" / "x_desc-preproc_eeg.vhdr"
    preprocess(raw, out, PreprocessSettings(**settings), threads, block_s)
    store = Store.open(out)
    return store, store.read(0, store.n_samples)


@pytest.fixture
def vhdr(tmp_path):
    return tmp_path / "x.vhdr"


def waves(frequencies, sfreq, seconds=30):
    return np.stack([cosine(f, sfreq, seconds, phase=1) for f in frequencies], axis=1)


@pytest.mark.parametrize("rate", [5000, 1000, 512, 256, 250, 200, 100, 1e6 / 3333, 499.9071])
def test_gain_and_phase_are_right_from_edge_to_edge_of_the_band(vhdr, rate):
    frequencies = np.array([0.5, 1, 3, 7.03, 10, 20, 33.3, 40, 44, 45])
    _, y = run(brainvision(vhdr, waves(frequencies, rate), rate))
    time_s = np.arange(len(y))[MIDDLE] / 250
    for frequency, column in zip(frequencies, y[MIDDLE].T, strict=True):
        carrier = np.exp(1j * (2 * np.pi * frequency * time_s + 1))
        basis = np.stack([carrier.real, -carrier.imag], axis=1)
        fit = np.linalg.lstsq(basis, column)[0]
        assert np.hypot(*fit) == pytest.approx(1, abs=0.006)  # a Hamming design's ripple
        assert abs(np.arctan2(fit[1], fit[0])) < 1e-4
        assert np.abs(column - basis @ fit).max() < 1e-3  # no images, no seams between blocks


@pytest.mark.parametrize("rate", [1000, 512])
def test_the_stop_band_is_down_and_nothing_aliases_into_the_band(vhdr, rate):
    stopped, aliasing = [0, 50, 57, 60, 100, 124, 130, 190], [205, 210, 240, 249]
    _, y = run(brainvision(vhdr, waves(stopped + aliasing, rate), rate))
    peaks = np.abs(y[MIDDLE]).max(axis=0)
    assert peaks[: len(stopped)].max() < 10 ** (-45 / 20)
    assert peaks[len(stopped) :].max() < 10 ** (-85 / 20)


def test_a_band_that_reaches_nearly_to_nyquist_is_flat_and_free_of_aliases(vhdr):
    _, y = run(brainvision(vhdr, waves([122, 128], 1000), 1000), band=(1, 122), notch=None)
    np.testing.assert_allclose(y[MIDDLE], waves([122, 128], 250)[MIDDLE] * [1, 0], atol=0.005)


@pytest.mark.parametrize("rate", [1000, 512, 250, 200])
def test_it_agrees_with_mne(vhdr, rate):
    x = np.cumsum(noise(40 * rate), axis=0) / 20 + noise(40 * rate, seed=1)
    _, y = run(brainvision(vhdr, x, rate))
    with mne.use_log_level("error"):
        raw = mne.io.read_raw(vhdr, preload=True).filter(0.5, 45).notch_filter(50)
        theirs = raw.resample(250, npad=rate).get_data().T * 1e6
    assert y.shape == theirs.shape
    assert np.std((y - theirs)[MIDDLE]) < 0.005 * np.std(theirs)
    assert np.std(y - theirs) < 0.02 * np.std(theirs)


def test_it_agrees_with_mne_on_a_real_recording_up_to_its_ends(shared_data, tmp_path):
    path = shared_data / "ssvep-exo/bids/sub-01/eeg/sub-01_task-ssvep_run-1_eeg.vhdr"
    preprocess(path, tmp_path / "x.vhdr", PreprocessSettings(band=(1, 45), notch=None, sfreq=256))
    with mne.use_log_level("error"):
        theirs = mne.io.read_raw(path, preload=True).filter(1, 45).get_data().T * 1e6
    y = Store.open(tmp_path / "x.vhdr").read(0, len(theirs))
    np.testing.assert_allclose(y, theirs, atol=1e-3 * theirs.std())


@pytest.mark.parametrize("rate", [1000, 512, 250, 499.9071])
@pytest.mark.parametrize("low_hz", [0.5, 0])
def test_block_size_changes_only_rounding_and_threads_change_nothing(vhdr, rate, low_hz):
    brainvision(vhdr, np.clip(noise(round(61.3 * rate)), -50, 50) + 100, rate)
    whole, y_whole = run(vhdr, block_s=100, band=(low_hz, 45))
    blocks, y_blocks = run(vhdr, block_s=1, band=(low_hz, 45))
    np.testing.assert_allclose(y_blocks, y_whole, atol=2e-4)
    np.testing.assert_array_equal(blocks.clipped, whole.clipped)
    written = [p.read_bytes() for p in sorted(blocks.path.parent.iterdir())]
    run(vhdr, threads=4, block_s=1, band=(low_hz, 45))
    assert [p.read_bytes() for p in sorted(blocks.path.parent.iterdir())] == written


def test_a_biosemi_offset_of_a_quarter_volt_costs_no_precision(tmp_path):
    x = 0.5 * cosine(10, 512, 30) + noise(30 * 512)[:, 0]
    x = np.rint(32 * x) / 32  # in the amplifier's steps, so that both channels round alike
    signals = [("A1", x + 0.01, 512, "uV"), ("A2", x + 250_000.01, 512, "uV")]
    _, y = run(edf(tmp_path / "x.bdf", signals, limit=262_144))
    assert y[:, 0].std() > 5
    np.testing.assert_allclose(y[:, 1], y[:, 0], atol=1e-4)


def test_32_bit_integers_keep_their_low_bits(vhdr):
    x = noise(5000, 1).round() + np.array([0, 2_000_000_000])
    _, y = run(brainvision(vhdr, x, 250, dtype="<i4"))
    np.testing.assert_array_equal(y[:, 1], y[:, 0])


def test_without_a_high_pass_the_level_stays(tmp_path):
    _, y = run(
        edf(tmp_path / "x.edf", [("O1", np.full(5120, 0.3), 512, "mV")], limit=1), band=(0, 45)
    )
    np.testing.assert_allclose(y, 300, atol=0.02)


def test_each_channel_is_resampled_from_its_own_rate(tmp_path):
    rates = {40: 100, 30: 512, 10: 100, 3: 10}
    signals = [(f"C{f}", 100 * waves([f], rate)[:, 0], rate, "uV") for f, rate in rates.items()]
    store, y = run(edf(tmp_path / "x.edf", signals))
    np.testing.assert_allclose(y[MIDDLE], 100 * waves(rates, 250)[MIDDLE], atol=0.5)
    assert len(store.notes) == 1 and "C3" in store.notes[0]


def test_a_channel_with_one_sample_per_30_s_record_keeps_its_time(tmp_path):
    signals = [("O1", np.zeros(150_000), 100, "uV"), ("Temp", np.arange(50), 1 / 30, "degC")]
    _, y = run(edf(tmp_path / "x.edf", signals, record_s=30), band=(0, 45), block_s=200)
    np.testing.assert_allclose(y[150_000:225_000, 1], np.arange(150_000, 225_000) / 7500, atol=0.05)


def test_nothing_is_filtered_across_a_gap_and_later_times_stay_right(tmp_path):
    later = 100 * cosine(7.03, 512, 20, start_s=100.001) - 300
    signals = [("O1", np.r_[np.full(3 * 512, 400), later], 512, "uV")]
    times_s = [0, 1, 2, *(f"{100.001 + n:.3f}" for n in range(20))]
    store, y = run(files.edf_with_gaps(tmp_path / "x.edf", signals, times_s))
    assert store.segments == (Segment(0, 750, 0, 0), Segment(750, 5000, 100.001, 100.001))
    assert not y[:750].any()
    expected = 100 * cosine(7.03, 250, 20, start_s=100.001)
    np.testing.assert_allclose(y[750:, 0][MIDDLE], expected[MIDDLE], atol=0.5)


def test_a_segment_of_a_single_sample_is_kept(vhdr):
    store, y = run(brainvision(vhdr, noise(1000), 500, ["New Segment,,1000,1,0"]))
    assert store.segments[1] == Segment(500, 1, 1.998, 1.998)
    assert not y[500].any()


@pytest.mark.parametrize("ending", [".set", ".fif", ".mff"])
def test_the_format_does_not_change_the_result(vhdr, ending):
    x, path = noise(10_000, 33), vhdr.with_name(f"x_eeg{ending}")
    if ending == ".fif":
        files.raw_array(x[:, :3], 500).save(path, verbose="error")
    else:
        files.eeglab(path, x[:, :3], 500) if ending == ".set" else files.mff(path, [x], 500)
    expected = run(brainvision(vhdr, x[:, :3], 500))[1]
    np.testing.assert_allclose(run(path, threads=2)[1][:, :3], expected, atol=1e-4)


def test_nan_stretches_become_gaps(vhdr):
    x = noise(30_000)
    after = run(brainvision(vhdr, x[21_001:], 500))[1]
    x[:10], x[3000:20_000], x[20_100:21_001, 1] = np.nan, np.nan, np.inf
    store, y = run(brainvision(vhdr, x, 500), threads=2)
    assert store.segments == (Segment(0, 1495, 0.02, 0.02), Segment(1495, 4500, 42.002, 42.002))
    np.testing.assert_allclose(y[1495:], after, atol=1e-4)
    assert store.notes == ["NaN values in every channel became 2 gaps, 36.022 s in all."]


def test_a_channel_that_is_mostly_nan_becomes_flat_and_costs_the_others_nothing(vhdr):
    x = noise(10_000)
    expected = run(brainvision(vhdr, x, 500))[1]
    x[:, 0], x[4000:, 2] = np.nan, np.nan
    store, y = run(brainvision(vhdr, x, 500))
    np.testing.assert_array_equal(y, expected * [0, 1, 0])
    assert store.notes == ["Mostly NaN, and so stored as flat: E1, E3."]
    assert not store.clipped.any()


def test_a_recording_of_nan_alone_is_refused(vhdr):
    with pytest.raises(InputError, match="NaN"):
        run(brainvision(vhdr, np.full((1000, 2), np.nan), 500))
    assert not list((vhdr.parent / "out").iterdir())


@pytest.mark.parametrize(("seconds", "dtype"), [(20, "<f4"), (1200, "<i2")])
def test_clipping_is_measured_wherever_the_rail_lies(vhdr, seconds, dtype):
    clean = 1000 * cosine(1.37, 250, seconds) + 5 * noise(250 * seconds)[:, 0]
    x = np.stack([clean, clean.clip(-700, 800), clean.clip(None, 0), 0 * clean + 7], axis=1)
    store, y = run(brainvision(vhdr, x, 250, dtype=dtype))
    expected = [0, np.mean((clean <= -700) | (clean >= 800)), np.mean(clean >= 0), 0]
    np.testing.assert_allclose(store.clipped, expected, atol=0.005)
    assert not y[:, 3].any()


def test_memory_does_not_grow_with_length(vhdr):
    peaks = []
    for seconds in (60, 600):
        brainvision(vhdr, noise(500 * seconds, 8), 500, dtype="<i2")
        tracemalloc.start()
        preprocess(vhdr, vhdr.with_name("out.vhdr"), PreprocessSettings(), block_s=10)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0]


def test_too_little_room_is_refused_before_any_work(vhdr, monkeypatch):
    monkeypatch.setattr("shutil.disk_usage", lambda _: SimpleNamespace(free=100_000))
    with pytest.raises(InputError, match=r"needs 0\.3 MB, and the disk has 0\.1 MB"):
        run(brainvision(vhdr, noise(25_000), 250))
    assert not list((vhdr.parent / "out").iterdir())


def test_a_disk_that_fills_up_leaves_the_earlier_result_whole(vhdr, monkeypatch):
    store, _ = run(brainvision(vhdr, noise(25_000), 250))
    before = {p: p.read_bytes() for p in store.path.parent.iterdir()}
    filter_block = BlockFilter.__call__

    def fill_up(self, block):
        if block.first:
            raise OSError(errno.ENOSPC, "No space left on device")
        return filter_block(self, block)

    monkeypatch.setattr(BlockFilter, "__call__", fill_up)
    with pytest.raises(InputError, match="disk filled up"):
        run(vhdr, band=(1, 30))
    assert {p: p.read_bytes() for p in store.path.parent.iterdir()} == before


def test_a_long_job_logs_its_progress(vhdr, monkeypatch, caplog):
    monkeypatch.setattr("sleepevoked.filtering.preprocess._PROGRESS_EVERY_S", 0)
    with caplog.at_level(logging.INFO):
        run(brainvision(vhdr, noise(5000), 250))
    assert caplog.messages == ["x.vhdr: 50 % filtered", "x.vhdr: 100 % filtered"]


@pytest.mark.parametrize("level", [0, 37])
def test_a_constant_end_is_padding(vhdr, level):
    signal = noise(5000)
    signal[-250:] = level
    assert run(brainvision(vhdr, signal, 250))[0].n_samples == 4750
