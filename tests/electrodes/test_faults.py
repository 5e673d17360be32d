"""Electrodes that fail for a while are found, and what a brain or an eye does is not."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from sleepevoked.electrodes.clean import clean
from sleepevoked.electrodes.cleaned import CleanRun
from sleepevoked.electrodes.stretches import as_arrays, from_arrays
from sleepevoked.filtering.preprocess import preprocess
from sleepevoked.filtering.store import Store
from sleepevoked.io.channels import read_channels
from sleepevoked.io.recording import open_recording
from sleepevoked.settings.clean import CleanSettings
from sleepevoked.settings.preprocess import PreprocessSettings
from sleepevoked.simulation.head import site
from studies import CAP, named, stored

RATE, SECONDS = 125, 240
FAULT = slice(120 * RATE, 180 * RATE)
O1, OZ = CAP.index("O1"), CAP.index("Oz")


def drift(size_uv, n_rows=1, seconds=60, seed=1):
    white = np.random.default_rng(seed).normal(size=(n_rows, seconds * RATE))
    slow = signal.lfilter([1], [1, -0.95], white)
    return size_uv * slow / slow.std()


def scalp(names=CAP):
    """Smooth fields and sensor noise, in µV against a far reference."""
    x, y, z = np.array([site(name) for name in names]).T
    maps = np.column_stack([x, y, z, x * y, y * z, x * z, x * x - y * y, 1 + 0 * x])
    return maps @ drift(10, 8, SECONDS, 0) + np.random.default_rng(2).normal(
        0, 0.7, (len(names), SECONDS * RATE)
    )


class Cleaned:
    def __init__(self, folder, data, names=CAP, sidecar=None, clipped=0, settings=None, **store):
        recording = named(folder, **sidecar or {})
        store = stored(folder / "a.vhdr", data, names, **{"sfreq": RATE} | store)
        store = replace(store, clipped=store.clipped + clipped)
        read = [(recording, read_channels(recording, store), store)]
        cleaning = clean(read, CleanSettings(**settings or {}))
        self.montage, [self.bad], [self.faults] = cleaning.montage, cleaning.bad, cleaning.faults
        kept = from_arrays("a", as_arrays("a", cleaning.stretches[0]))
        self.run = CleanRun("a", None, None, store, cleaning.operators[0], kept)
        self.found = {(row["channel"], row["reason"], row["status"]) for row in self.faults}

    def weights(self, *names):
        return self.montage.each_of([self.montage.find(name) for name in names])

    def signal(self, name):
        return np.concatenate([x[0] for _, x in self.run.continuous(self.weights(name))])


def error(found, true):
    return (found - true)[FAULT].std() / true[FAULT].std()


def noisy(data):
    data[O1, FAULT] += drift(80)[0]


def hissing(data):
    data[O1, FAULT] += np.random.default_rng(0).normal(0, 15, 60 * RATE)


def flat(data):
    data[O1, FAULT] = np.random.default_rng(0).normal(0, 0.2, 60 * RATE)


def bridged(data):
    data[[O1, OZ], FAULT] = data[[O1, OZ], FAULT].mean(axis=0)


def popping(data):
    for first in range(FAULT.start, FAULT.stop, 14 * RATE):
        data[O1, first : first + RATE] += 400 * np.exp(-np.arange(RATE) / 20)


def dropping_out(data):
    for first in range(FAULT.start, FAULT.stop, 14 * RATE):
        data[O1, first : first + round(1.2 * RATE)] = 0


@pytest.mark.parametrize(
    ("spoil", "channels", "reason"),
    [
        (noisy, ["O1"], "noisy"),
        (hissing, ["O1"], "noisy"),
        (flat, ["O1"], "flat"),
        (bridged, ["O1", "Oz"], "bridged"),
        (popping, ["O1"], "intermittent"),
        (dropping_out, ["O1"], "intermittent"),
    ],
)
def test_a_fault_is_named_and_mended_and_the_electrode_comes_back(
    tmp_path, spoil, channels, reason
):
    spoil(data := (true := scalp()).copy())
    cleaned, expected = Cleaned(tmp_path, data), true[O1] - true.mean(axis=0)
    assert cleaned.found == {(channel, reason, "estimated") for channel in channels}
    assert not cleaned.bad
    assert (cleaned.faults[0]["onset"], cleaned.faults[0]["duration"]) == (116, 68)
    found = cleaned.signal("O1")
    assert error(found, expected) < 0.1
    np.testing.assert_allclose(found[184 * RATE :], expected[184 * RATE :], atol=1e-3)
    [[window]] = cleaned.run.windows([110], 20 * RATE, cleaned.weights("O1"))
    np.testing.assert_allclose(window, found[110 * RATE : 130 * RATE], atol=1e-3)


def test_faults_that_overlap_and_leave_no_time_without_one_are_all_mended(tmp_path):
    data = (true := scalp()).copy()
    data[O1, : 180 * RATE] += drift(200, seconds=180)[0]
    data[OZ, 120 * RATE :] = 0
    cleaned = Cleaned(tmp_path, data)
    assert cleaned.found == {("O1", "noisy", "estimated"), ("Oz", "flat", "estimated")}
    assert error(cleaned.signal("O1"), true[O1] - true.mean(axis=0)) < 0.1


def test_an_electrode_at_the_rail_for_a_quarter_keeps_the_rest(tmp_path):
    flat(data := scalp())
    cleaned = Cleaned(tmp_path, data, clipped=0.25 * (np.array(CAP) == "O1"))
    assert not cleaned.bad and cleaned.found == {("O1", "flat", "estimated")}


def test_a_whole_night_interpolation_takes_no_noise_from_a_failing_neighbour(tmp_path):
    data = (true := scalp()).copy()
    data[OZ] = 0
    noisy(data)
    cleaned = Cleaned(tmp_path, data)
    assert cleaned.bad == {"Oz": "flat"}
    assert error(cleaned.signal("Oz"), true[OZ] - true.mean(axis=0)) < 0.15


def test_a_failing_reference_cancels_in_the_average_and_blames_no_channel(tmp_path):
    data = (true := scalp()).copy()
    data[:, FAULT] -= drift(500)
    cleaned = Cleaned(tmp_path, data)
    assert cleaned.found == {("reference", "noisy", "cancelled")}
    assert error(cleaned.signal("O1"), true[O1] - true.mean(axis=0)) < 1e-4
    assert not cleaned.run.unusable(cleaned.weights(*CAP))


@pytest.mark.parametrize("in_file", [True, False])
@pytest.mark.parametrize("wanted", ["mastoids", "none"])
def test_a_failing_reference_that_is_still_used_is_estimated(tmp_path, wanted, in_file):
    electrodes = (true := scalp()).copy()
    electrodes[-2, FAULT] += drift(200)[0]
    rows = [i for i, name in enumerate(CAP) if in_file or name != "M1"]
    recorded, names = (electrodes - electrodes[-2])[rows], [CAP[i] for i in rows]
    cleaned = Cleaned(
        tmp_path, recorded, names, {"EEGReference": "M1"}, settings={"reference": wanted}
    )
    assert {row[1:] for row in cleaned.found} == {("noisy", "estimated")}
    against = true[-2:].mean(axis=0) if wanted == "mastoids" else true[-2]
    assert error(cleaned.signal("O1"), true[O1] - against) < 0.1


@pytest.mark.parametrize(("reference", "spoiled"), [("none", []), ("average", [(116, 184)])])
def test_with_too_few_channels_the_time_is_unusable_for_what_depends_on_it(
    tmp_path, reference, spoiled
):
    data = scalp(names := ["O1", "Oz", "O2"])
    data[0, FAULT] += drift(80)[0]
    cleaned = Cleaned(tmp_path, data, names, settings={"reference": reference})
    assert cleaned.found == {("O1", "noisy", "unusable")}
    assert cleaned.run.unusable(cleaned.weights("O1")) == [(116, 184)]
    assert cleaned.run.unusable(cleaned.weights("O2")) == spoiled


@pytest.mark.parametrize("names", [["Oz"], CAP])
@pytest.mark.parametrize("gain", [0, 30])
def test_time_in_which_every_channel_fails_is_unusable(tmp_path, names, gain):
    data = scalp(names)
    data[:, FAULT] = gain * drift(10, len(names))
    cleaned = Cleaned(tmp_path, data, names, settings={"reference": "none"})
    [span] = cleaned.run.unusable(cleaned.weights("Oz"))
    assert not cleaned.bad and span == pytest.approx((120, 180), abs=4)


def test_a_fault_across_a_pause_is_timed_by_the_clock_of_the_events(tmp_path):
    noisy(data := scalp())
    cleaned = Cleaned(tmp_path, data, starts=((0, 0.0), (160 * RATE, 1000.0)))
    assert [(row["onset"], row["duration"]) for row in cleaned.faults] == [(116, 44), (1000, 24)]


def test_one_pop_is_left_to_trial_rejection_and_none_is_looked_for_unless_asked(tmp_path):
    data = scalp()
    data[OZ, 1000:1100] += 500
    assert not Cleaned(tmp_path, data).faults
    noisy(data)
    assert not Cleaned(tmp_path, data, settings={"bad_channels": "marked"}).faults


@pytest.mark.parametrize("hz", [5, 10, 40])
def test_a_strong_rhythm_at_the_only_occipital_electrode_is_no_fault(tmp_path, hz):
    data = 0.5 * scalp(names := ["Fp1", "Fp2", "Fz", "Cz", "Oz"])
    data[-1, FAULT] += 40 * np.sin(2 * np.pi * hz * np.arange(60 * RATE) / RATE)
    cleaned = Cleaned(tmp_path, data, names)
    assert not cleaned.faults and not cleaned.bad


def test_a_headband_with_real_blinks_and_one_distant_electrode_has_no_fault(tmp_path, shared_data):
    [path] = shared_data.glob("steady-muse/bids/*/eeg/*visual_run-3_eeg.[ev][dh][fd]*")
    preprocess(path, tmp_path / "muse.vhdr", PreprocessSettings())
    store = Store.open(tmp_path / "muse.vhdr")
    names = [*store.channels[:-1], "POz"]
    cleaned = Cleaned(tmp_path, store.read(0, store.n_samples).T, names, sfreq=250)
    assert not cleaned.faults and not cleaned.bad


def dreams(shared_data, number, rate):
    x = np.loadtxt(shared_data / f"sleep-dreams/excerpt{number}.txt", skiprows=1)
    return signal.sosfiltfilt(
        signal.butter(2, 0.5, "high", fs=RATE, output="sos"), signal.resample_poly(x, RATE, rate)
    )


def test_real_slow_waves_and_k_complexes_are_no_fault(tmp_path, shared_data):
    """Alone, and as a source under one electrode that its neighbours see half of."""
    for number, rate in ((1, 100), (3, 50)):
        sleep = dreams(shared_data, number, rate)
        alone = Cleaned(tmp_path, sleep[None], ["Cz"], settings={"reference": "none"})
        assert not alone.faults and not alone.bad
    names = ["Fz", "Cz", "Pz", "Oz", "C3", "C4", "M1", "M2"]
    background = 0.5 * np.tile(scalp(names), 8)[:, : len(sleep)]
    cleaned = Cleaned(tmp_path, background + np.outer([1, 2, 1, 0, 1, 1, 0, 0], sleep), names)
    assert not cleaned.faults and not cleaned.bad


def test_real_blinks_are_no_fault_and_a_real_channel_is_estimated_closely(tmp_path, shared_data):
    source = open_recording(shared_data / "erp-eeglab/eeglab_data.set")
    names, n_samples = list(source.header.channels), source.header.segments[0].n_samples
    band = signal.butter(4, (0.5, 45), "band", fs=128, output="sos")
    data = signal.sosfiltfilt(band, source.read(0, n_samples).T)
    before = Cleaned(tmp_path, data, names, sfreq=128)
    assert not before.faults and not before.bad
    true = before.signal("O1")
    data[names.index("O1"), FAULT] += drift(100)[0]
    after = Cleaned(tmp_path, data, names, sfreq=128)
    assert after.found == {("O1", "noisy", "estimated")}
    assert error(after.signal("O1"), true) < 0.3
