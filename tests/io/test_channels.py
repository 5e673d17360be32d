from types import SimpleNamespace

import mne
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from sleepevoked.errors import InputError
from sleepevoked.io.bids import Recording
from sleepevoked.io.channels import (
    listed_channels,
    read_channels,
    standard_name,
)
from sleepevoked.io.mne_hooks import standard_montage
from sleepevoked.io.montage import Montage
from sleepevoked.io.positions import TEN_FIVE, read_positions
from sleepevoked.io.reference import stated_reference
from sleepevoked.settings.design import Neighbourhood
from studies import CAP, beside, named, write_rows


def header(*names):
    return SimpleNamespace(channels=names, units=("µV",) * len(names))


def in_head(names, montage=TEN_FIVE):
    info = mne.create_info(list(names), 100, "eeg").set_montage(standard_montage(montage))
    return np.array([channel["loc"][:3] for channel in info["chs"]])


@pytest.mark.parametrize(
    ("name", "standard"),
    {
        **{"EEG O1-M2": "O1", "C4:A1": "C4", "PSG_O1": "O1", "OZ": "Oz", "T3": "T7", "Fcz.": "FCz"},
        **{
            "EEG FP1-REF": "Fp1",
            "EEG Fpz-Cz": "Fpz",
            "e007": "E7",
            "AUX": "AUX",
            "F3 flow": "F3 flow",
        },
    }.items(),
)
def test_names_as_amplifiers_write_them(name, standard):
    assert standard_name(name) == standard


def test_eyes_muscles_and_heart_are_not_eeg_whatever_their_type_says(tmp_path):
    kinds = {"C3": "eeg", "LOC": "eog", "E1-M2": "eog", "PSG_EOG": "eog", "Chin1": "emg"}
    kinds |= {"EKG": "ecg", "Event": "misc", "AUX": "eeg"}
    recording = named(tmp_path)
    write_rows(beside(recording, "channels.tsv"), "name type", [(name, "EEG") for name in kinds])
    assert {c.name: c.kind for c in read_channels(recording, header(*kinds))} == kinds


def test_a_misspelt_type_does_not_hide_a_scalp_channel(tmp_path):
    recording = named(tmp_path)
    rows = [("O1", "scalp EEG"), ("O2", "MISC"), ("belt", "stretch")]
    write_rows(beside(recording, "channels.tsv"), "name type", rows)
    channels = read_channels(recording, header("O1", "O2", "belt"))
    assert [channel.kind for channel in channels] == ["eeg", "misc", "misc"]


def test_two_derivations_of_one_site_keep_their_names(tmp_path):
    channels = read_channels(named(tmp_path), header("O1-M2", "O1-M1", "O2-M1"))
    assert [channel.label for channel in channels] == ["O1-M2", "O1-M1", "O2"]


def test_a_bad_mark_is_never_lost_to_spelling(tmp_path):
    recording = named(tmp_path)
    write_rows(beside(recording, "channels.tsv"), "Name Status", [("o1", "BAD"), ("O2", "good")])
    assert [c.bad for c in read_channels(recording, header("EEG O1-M2", "O2"))] == [True, False]
    with pytest.raises(InputError, match="marks 'o1' as bad"):
        read_channels(recording, header("01", "O2"))


@pytest.mark.parametrize(
    ("text", "site"),
    [
        ("M1 (left mastoid)", "M1"),
        ("FCz", "FCz"),
        ("A1 A2", None),
        ("average", None),
        ("n/a", None),
    ],
)
def test_the_stated_reference(tmp_path, text, site):
    assert stated_reference(named(tmp_path, EEGReference=text)).electrode == site


@pytest.mark.parametrize("vertex", ["VREF", "E1001"])
@pytest.mark.parametrize("size", [128, 256])
def test_ten_twenty_names_find_the_right_sensors_of_a_geodesic_net(tmp_path, size, vertex):
    labels = (*(f"E{i}" for i in range(1, size + 1)), vertex)
    positions = read_positions(named(tmp_path), labels, None).xyz
    montage = Montage(labels, ("eeg",) * len(labels), positions)
    sites = ["Oz", "Pz", "Cz", "O1", "O2", "POz", "P3", "P4", "C3", "C4", "F3", "F4", "Fp1", "Fp2"]
    found = positions[[montage.index(site, "roi") for site in sites]]
    assert np.linalg.norm(found - in_head(sites), axis=1).max() < 0.03
    assert np.abs(found[:3, 0]).max() < 1e-3
    roi = positions[montage.roi(Neighbourhood(around="Oz"))]
    assert len(roi) >= 7 and abs(roi[:, 0].mean()) < 1e-3
    if size == 256:
        assert [labels[montage.find(site)] for site in ("Oz", "Pz")] == ["E126", "E101"]


@pytest.mark.parametrize("per_metre", [1, 100, 1000, 1 / 0.095])
def test_positions_are_right_in_any_unit_and_axes(tmp_path, per_metre):
    true = in_head(CAP)
    table = Rotation.from_euler("z", -90, degrees=True).apply(true - [0, 0, 0.04]) * per_metre
    recording = named(tmp_path)
    rows = [(name, *xyz) for name, xyz in zip(CAP, table, strict=True)]
    write_rows(recording.path.with_name("sub-01_space-CTF_electrodes.tsv"), "name x y z", rows)
    found = read_positions(recording, CAP, None)
    assert found.origin == "electrodes.tsv"
    np.testing.assert_allclose(found.xyz, true, atol=1e-6)


def test_positions_that_contradict_their_names_are_refused(tmp_path):
    recording = named(tmp_path)
    shuffled = np.random.default_rng(0).permutation(in_head(CAP))
    rows = [(name, *xyz) for name, xyz in zip(CAP, shuffled, strict=True)]
    write_rows(beside(recording, "electrodes.tsv"), "name x y z", rows)
    with pytest.raises(InputError, match="mm from where their names put them"):
        read_positions(recording, CAP, None)
    taken = read_positions(recording, CAP, "electrodes.tsv").xyz
    np.testing.assert_allclose(taken - taken[0], shuffled - shuffled[0], atol=1e-9)


def test_a_biosemi_cap_that_is_wired_otherwise_has_its_measured_positions(tmp_path):
    names = [f"{bank}{number}" for bank in "ABCD" for number in range(1, 33)]
    recording, xyz = (
        named(tmp_path),
        np.random.default_rng(0).permutation(in_head(names, "biosemi128")),
    )
    rows = [(name, *point) for name, point in zip(names, 1000 * xyz, strict=True)]
    write_rows(beside(recording, "electrodes.tsv"), "name x y z", rows)
    found = read_positions(recording, names, None)
    np.testing.assert_allclose(found.xyz, xyz, atol=1e-3)
    assert "not BioSemi's usual layout" in found.notes[0]


@pytest.mark.parametrize(
    "path",
    [
        "ds003800/sub-001/eeg/sub-001_task-AuditoryGammaEntrainment_eeg.set",  # unit sphere as "mm"
        "ds004902/sub-01/ses-1/eeg/sub-01_ses-1_task-eyesopen_eeg.set",  # no coordsystem.json
    ],
)
def test_real_electrode_tables_land_near_the_standard_sites(shared_data, path):
    folder = shared_data / "bids-metadata"
    recording = Recording(folder / path.split("/")[0], folder / path)
    labels = [channel.label for channel in listed_channels(recording)]
    found = read_positions(recording, labels, None)
    assert (found.origin, found.notes) == ("electrodes.tsv", [])
    assert np.median(np.linalg.norm(found.xyz - in_head(labels), axis=1)) < 0.02
