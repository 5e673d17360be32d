"""Cleaning is a matrix, so what it leaves of a planted source is that matrix times its map."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from sleepevoked.electrodes.clean import clean
from sleepevoked.electrodes.cleaned import CleanRun
from sleepevoked.electrodes.ica.blinks import find_blinks
from sleepevoked.electrodes.ica.protected import Context
from sleepevoked.electrodes.ica.removal import remove_components
from sleepevoked.electrodes.ica.sample import draw_sample
from sleepevoked.electrodes.ica.sobi import joint_diagonaliser, sobi
from sleepevoked.errors import InputError
from sleepevoked.filtering.preprocess import preprocess
from sleepevoked.filtering.store import Store
from sleepevoked.io.bids import Recording
from sleepevoked.io.channels import read_channels
from sleepevoked.io.events import Stimulus
from sleepevoked.io.recording import open_recording
from sleepevoked.scoring.hypnogram import Hypnogram
from sleepevoked.settings.clean import CleanSettings
from sleepevoked.settings.ica import IcaSettings
from sleepevoked.settings.preprocess import PreprocessSettings
from sleepevoked.settings.resolve import validated
from sleepevoked.simulation.study import layout, read_truth, simulate
from studies import CAP, named, stored

METHODS = ["sobi", "picard", "infomax", "fastica"]


class Participant:
    def __init__(self, read, **settings):
        self.read = read
        cleaning = clean(read, CleanSettings(**settings))
        self.montage, self.bad = cleaning.montage, {name for run in cleaning.bad for name in run}
        self.runs = [
            CleanRun(r.name, r.session, r.run, store, operator)
            for (r, _, store), operator in zip(read, cleaning.operators, strict=True)
        ]

    def ica(self, method="sobi", context=None, **settings):
        settings = IcaSettings(method=method, **settings)
        return remove_components(self.runs, self.montage, self.bad, settings, "sub-01", context)

    def seen(self, weights, run=0):
        """A source's map after interpolation and referencing."""
        own = self.runs[run]
        return own.operator @ [weights.get(name, 0) for name in own.store.channels]

    def share_left(self, removal, weights, run=0):
        source, eeg = self.seen(weights, run), self.montage.eeg
        return np.abs(removal.matrix @ source)[eeg].max() / np.abs(source[eeg]).max()

    def roi_gain(self, removal, weights, run=0):
        roi, source = (
            self.montage.mean_of(self.montage.roi(["O1", "Oz", "O2"])),
            self.seen(weights, run),
        )
        return (roi @ removal.matrix @ source / (roi @ source)).item()


def simulated(root, **options):
    simulate(root, "eidelman2019", participants=1, trials_per_cell=15, **options)
    read = []
    for key in layout("eidelman2019", 1):
        recording, out = Recording(root, root / f"{key}_eeg.vhdr"), root / f"{key}_filtered.vhdr"
        preprocess(recording.path, out, PreprocessSettings())
        read.append((recording, read_channels(recording, store := Store.open(out)), store))
    return Participant(read), read_truth(root, key)["topographies"]


def written(root, data, names, **options):
    recording, store = named(root), stored(root / "signal.vhdr", data, names, **options)
    return Participant([(recording, read_channels(recording, store), store)], bad_channels=None)


def brain(n_channels, seconds=120, sfreq=250):
    """Mixed sources with falling spectra of different slopes."""
    rng = np.random.default_rng(0)
    poles = np.linspace(0.8, 0.98, n_channels)
    sources = [signal.lfilter([1], [1, -p], rng.normal(size=seconds * sfreq)) for p in poles]
    return rng.normal(0, 0.6, (n_channels, n_channels)) @ sources


def removed(removal):
    return [(row["component"], row["kind"]) for row in removal.rows if row["removed"]]


@pytest.fixture(scope="module")
def two_sessions(tmp_path_factory):
    return simulated(tmp_path_factory.mktemp("ica"))


@pytest.mark.parametrize("method", METHODS)
def test_blinks_go_and_the_response_stays_within_5_percent(two_sessions, method):
    person, maps = two_sessions
    removal = person.ica(method)
    assert [kind for _, kind in removed(removal)] == ["eye"]
    for session in (0, 1):
        assert person.share_left(removal, maps["blink"], session) < 0.1
        assert person.roi_gain(removal, maps["response"], session) == pytest.approx(1, abs=0.05)


def test_the_rank_counts_interpolation_and_the_reference(two_sessions):
    person, _ = two_sessions
    assert len(person.bad) >= 2
    assert len(person.ica().rows) == len(person.montage.eeg) - len(person.bad) - 1


def test_bridged_electrodes_lower_the_rank(tmp_path):
    data = brain(len(CAP))
    data[5] = data[6]
    assert len(written(tmp_path, data, CAP).ica().rows) == len(CAP) - 2


def test_the_eog_is_left_alone_and_the_reference_holds(two_sessions):
    person, _ = two_sessions
    matrix, [eog] = person.ica().matrix, person.montage.of_kind("eog")
    np.testing.assert_array_equal(matrix[eog], np.eye(len(matrix))[eog])
    operator = matrix @ person.runs[0].operator
    np.testing.assert_allclose(operator[person.montage.eeg].mean(axis=0), 0, atol=1e-6)


def test_another_reference_gives_the_same_components(two_sessions):
    person, _ = two_sessions
    average, mastoids = person.ica(), Participant(person.read, reference="mastoids").ica()
    shares = [[row["variance"] for row in one.rows] for one in (average, mastoids)]
    np.testing.assert_allclose(*shares, rtol=1e-3)


def test_blinks_are_found_without_an_eog_channel(two_sessions):
    person, maps = two_sessions
    unlabelled = [
        (recording, [replace(c, kind="misc") if c.kind == "eog" else c for c in channels], store)
        for recording, channels, store in person.read
    ]
    blind = Participant(unlabelled)
    assert not len(blind.montage.of_kind("eog"))
    assert blind.share_left(blind.ica(), maps["blink"]) < 0.1


def test_nothing_is_removed_where_nobody_blinked(tmp_path):
    person, _ = simulated(tmp_path, blinks=False)
    assert removed(person.ica()) == []


@pytest.mark.parametrize("method", ["sobi", "picard"])
def test_a_muscle_goes_and_a_focal_40_hz_response_stays(tmp_path, method):
    data = brain(len(CAP))
    times = np.arange(data.shape[1]) / 250
    tension = np.diff(np.random.default_rng(1).normal(0, 30, len(times) + 1)) * (times % 10 < 2)
    muscle, response = {"T7": 1, "F7": 0.2, "P7": 0.2}, {"Oz": 1, "O1": 0.6, "O2": 0.6}
    for weights, wave in ((muscle, tension), (response, 8 * np.cos(2 * np.pi * 40 * times))):
        data += np.outer([weights.get(name, 0) for name in CAP], wave)
    person = written(tmp_path, data, CAP)
    removal = person.ica(method)
    assert [kind for _, kind in removed(removal)] == ["muscle"]
    assert person.share_left(removal, muscle) < 0.1
    assert person.roi_gain(removal, response) == pytest.approx(1, abs=0.05)


def test_an_override_changes_the_verdict_and_not_the_components(two_sessions):
    person, maps = two_sessions
    [(eye, _)] = removed(person.ica())
    removal = person.ica(overrides={"01": {"keep": eye, "remove": [7]}, "02": {"remove": [8]}})
    assert removed(removal) == [(7, "other")]
    assert [row["component"] for row in removal.rows if row["overridden"]] == [eye, 7]
    assert person.share_left(removal, maps["blink"]) > 0.9
    with pytest.raises(InputError, match="names component 99, but its components are 0 to"):
        person.ica(overrides={"sub-01": {"remove": [99]}})


def test_the_sample_is_bounded_seeded_and_from_every_run(tmp_path):
    times = np.arange(400 * 1000) / 1000
    runs = [
        CleanRun("", None, None, stored(tmp_path / f"{uv}.vhdr", wave, ["Oz"], 1000.0), np.eye(1))
        for uv in (1, 3)
        for wave in [uv * np.sqrt(2) * np.sin(2 * np.pi * np.outer([10, 0.05], times)).sum(0)[None]]
    ]
    one, same, other = (
        draw_sample(runs, np.eye(1), 2, seed, Context().stages) for seed in (0, 0, 1)
    )
    assert (one.duration_s, one.sfreq) == (120, 200)
    assert set(one.windows.std(axis=2).ravel().round(1).tolist()) == {1, 3}  # the drift is gone
    np.testing.assert_array_equal(one.windows, same.windows)
    assert not np.array_equal(one.windows, other.windows)


@pytest.mark.parametrize(
    ("names", "seconds", "note"),
    [
        (CAP[:7], 120, "ICA was not run: it needs 8 EEG channels"),
        (CAP, 20, "ICA was not run: it needs 30 s"),
        (CAP[8:], 120, "cannot recognise the eyes"),
        ([f"X{i}" for i in range(9)], 120, "leaves muscle in"),
        (CAP[:15], 120, "it needs the positions of 16 channels"),
    ],
)
def test_what_cannot_be_done_is_noted_and_nothing_changes(tmp_path, names, seconds, note):
    removal = written(tmp_path, brain(len(names), seconds), names).ica()
    assert note in " ".join(removal.notes)
    np.testing.assert_array_equal(removal.matrix, np.eye(len(names)))


@pytest.mark.parametrize("size", [5, 6])
def test_matrices_with_common_eigenvectors_are_diagonalised(size):
    rng = np.random.default_rng(0)
    basis = np.linalg.qr(rng.normal(size=(size, size)))[0]
    found, settled = joint_diagonaliser(basis * rng.normal(size=(4, 1, size)) @ basis.T)
    assert settled
    np.testing.assert_allclose(np.abs(found @ basis).max(axis=1), 1, atol=1e-8)


def test_sobi_separates_gaussian_sources_by_their_spectra():
    rng = np.random.default_rng(0)
    bands = [signal.butter(2, band, "bandpass", fs=250) for band in ((2, 4), (8, 12), (15, 30))]
    sources = np.array([signal.lfilter(*band, rng.normal(size=30_000)) for band in bands])
    mixing = np.linalg.qr(rng.normal(size=(3, 3)))[0]
    mixed = mixing @ (sources / sources.std(axis=1, keepdims=True))
    rotation, _ = sobi(np.array(np.split(mixed, 30, axis=1)), 250)
    assert np.abs(rotation @ mixing).max(axis=1).min() > 0.995


def test_the_setting_takes_a_method_alone_and_explains_a_wrong_one():
    assert CleanSettings(ica="SOBI").ica == IcaSettings(method="sobi")
    assert CleanSettings(ica="none").ica is None
    with pytest.raises(InputError, match=r"ica\.method: found 'amica'; expected 'picard'"):
        validated(CleanSettings, {"ica": "amica"}, "config")


@pytest.mark.parametrize(
    ("weights", "kinds"),
    [
        ({"F7": 1, "F8": -1, "Fp1": 0.4, "Fp2": -0.4, "T7": 0.3, "T8": -0.3}, ["eye"]),
        ({"F3": 1, "F4": 1, "Fz": 0.6, "Fp1": 0.5, "Fp2": 0.5, "F7": 0.3, "F8": 0.3}, []),
    ],
    ids=["saccades", "frontal slow waves"],
)
def test_of_two_frontal_kinds_of_burst_only_the_eyes_go(tmp_path, weights, kinds):
    data = brain(len(CAP))
    times = np.arange(data.shape[1]) / 250
    bursts = 150 * np.sin(2 * np.pi * times) * (times % 7 < 1)
    data += np.outer([weights.get(name, 0) for name in CAP], bursts)
    assert [kind for _, kind in removed(written(tmp_path, data, CAP).ica())] == kinds


BLINK = {"Fp1": 1, "Fp2": 1, "F7": 0.4, "F8": 0.4, "F3": 0.3, "F4": 0.3, "Fz": 0.25}
SLOW_WAVE = {"Fz": 1, "F3": 0.9, "F4": 0.9, "Fp1": 0.9, "Fp2": 0.9, "F7": 0.6, "F8": 0.6, "Cz": 0.7}


def night(folder, *sources):
    """Ten minutes with slow waves. Each source is a map, and when it has a peak of 150 µV."""
    data = brain(len(CAP), 600)
    times = np.arange(data.shape[1]) / 250
    slow = 60 * np.sin(2 * np.pi * 1.2 * times) * (times % 5 < 2.5) * (times > 60)
    data += np.outer([SLOW_WAVE.get(name, 0) for name in CAP], slow)
    for weights, peaks_s in sources:
        wave = 150 * np.exp(-(((times - peaks_s[:, None]) / 0.09) ** 2)).sum(axis=0)
        data += np.outer([weights.get(name, 0) for name in CAP], wave)
    return written(folder, data, CAP)


def scored(person, **seconds):
    lengths = list(seconds.values())
    stages = Hypnogram(np.cumsum(lengths) - lengths, lengths, list(seconds))
    return Context({run.name: stages for run in person.runs})


def test_peaks_in_n2_are_no_blinks_whatever_their_map(tmp_path):
    person = night(tmp_path, (BLINK, np.arange(2, 32, 1.5)))
    assert find_blinks(person.runs, person.montage, scored(person, W=60, N2=540)).n_blinks == 20
    assert find_blinks(person.runs, person.montage, scored(person, N2=600)).n_blinks == 0


def test_a_muscle_over_the_roi_stays_if_the_response_would_go_with_it(tmp_path):
    data = brain(len(CAP), 240)
    times, onsets = np.arange(data.shape[1]) / 250, np.arange(2, 235, 4.0)
    tension = np.diff(np.random.default_rng(1).normal(0, 30, len(times) + 1)) * (times % 10 < 2)
    at_t7 = {"T7": 1, "F7": 0.2, "P7": 0.2}
    response = 4 * np.cos(2 * np.pi * 40 * times) * ((times - 2) % 4 < 2)
    data += np.outer([at_t7.get(name, 0) for name in CAP], tension + response)
    person = written(tmp_path, data, CAP)
    stimuli = {person.runs[0].name: [Stimulus(onset, 2, 40, "a") for onset in onsets]}
    context = Context({}, stimuli, person.montage.each_of([CAP.index("T7")])[0])
    assert [kind for _, kind in removed(person.ica())] == ["muscle"]
    spared = person.ica(context=context)
    [row] = [row for row in spared.rows if row["protected"]]
    assert not removed(spared) and row["response_carried"] == pytest.approx(100, abs=10)
    forced = person.ica(context=context, overrides={"01": {"remove": [row["component"]]}})
    assert "% of the response. That is more than is removed automatically" in forced.notes[-1]


@pytest.mark.parametrize("polarity", [1, -1])
def test_blinks_that_the_sample_misses_become_a_last_component(tmp_path, polarity):
    blink = {name: polarity * weight for name, weight in BLINK.items()}
    person = night(tmp_path, (blink, np.arange(2, 19, 1.2)))
    options = {"sample_minutes": 1, "seed": 0}
    if polarity < 0:  # only a scorer's word makes blinks of negative peaks
        assert find_blinks(person.runs, person.montage, Context()).pattern is None
        options["context"] = scored(person, W=60, N2=540)
    alone, removal = person.ica(eye_correlation=None, **options), person.ica(**options)
    last = len(alone.rows)
    assert removed(removal) == [(last, "eye")]
    assert f"component {last} has the mean map of 15 blinks" in removal.notes[0]
    assert person.share_left(removal, BLINK) < 0.1
    assert person.share_left(removal, SLOW_WAVE) == pytest.approx(1, abs=0.05)
    # Overrides that were written for the decomposition still name the same components.
    maps = [one.arrays["ica_patterns"][:, :last] for one in (alone, removal)]
    assert np.diag(np.corrcoef(*maps, rowvar=False), last).min() > 0.999
    kept = person.ica(overrides={"01": {"keep": [last]}}, **options)
    np.testing.assert_array_equal(kept.matrix, np.eye(len(CAP)))


@pytest.mark.parametrize("is_scored", [False, True])
def test_a_night_loses_its_blinks_and_keeps_its_response(tmp_path, is_scored):
    simulate(tmp_path, "sharon2018", participants=1)
    [key] = layout("sharon2018", 1)
    recording, out = Recording(tmp_path, tmp_path / f"{key}_eeg.vhdr"), tmp_path / "out.vhdr"
    preprocess(recording.path, out, PreprocessSettings())
    read = (recording, read_channels(recording, store := Store.open(out)), store)
    person, maps = Participant([read]), read_truth(tmp_path, key)["topographies"]
    stages = np.array(read_truth(tmp_path, key)["stages"])
    scoring = Hypnogram(30.0 * np.arange(len(stages)), np.full(len(stages), 30.0), stages)
    removal = person.ica(context=Context({person.runs[0].name: scoring} if is_scored else {}))
    [(eye, _)] = removed(removal)
    assert eye < len(removal.rows) - 1 and f"component {eye} has the mean map" in removal.notes[0]
    assert person.share_left(removal, maps["blink"]) < 0.1
    assert person.roi_gain(removal, maps["response"]) == pytest.approx(1, abs=0.02)
    assert person.share_left(removal, maps["k_complex"]) == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize(
    "weights", [{"Fp1": 1}, SLOW_WAVE | {"Fp1": 1.5, "Fp2": 1.5}], ids=["pops", "K-complexes"]
)
def test_other_peaks_at_the_forehead_are_no_blinks(tmp_path, weights):
    person = night(tmp_path, (weights, np.arange(2, 50, 1.5)))
    assert find_blinks(person.runs, person.montage, Context()).pattern is None


def test_real_blinks_have_the_map_that_ica_gives_them_in_wake(tmp_path, shared_data):
    source = open_recording(shared_data / "erp-eeglab/eeglab_data.set")
    band = signal.butter(4, (0.5, 45), "band", fs=128, output="sos")
    data = signal.sosfiltfilt(band, source.read(0, source.header.segments[0].n_samples).T)
    person = written(tmp_path, data, list(source.header.channels), sfreq=128)
    removal, blinks = (
        person.ica("picard", components=15),
        find_blinks(person.runs, person.montage, Context()),
    )
    [(eye, _)], mean = removed(removal), blinks.pattern[person.montage.eeg]
    assert not any("mean map" in note for note in removal.notes)
    assert np.ptp((removal.matrix @ blinks.pattern)[person.montage.eeg]) < 0.1 * np.ptp(mean)
    assert np.corrcoef(removal.arrays["ica_patterns"][:, eye], mean)[0, 1] > 0.99
