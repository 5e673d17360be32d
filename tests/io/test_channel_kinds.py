import numpy as np
import pytest

from recording_files import edf_by_hand
from sleepevoked.electrodes.clean import clean
from sleepevoked.filtering.preprocess import PreprocessSettings, preprocess
from sleepevoked.filtering.store import Store
from sleepevoked.io.bids import Recording
from sleepevoked.io.channels import channel_notes, listed_channels, read_channels
from sleepevoked.io.header import Header
from sleepevoked.io.recording import read_header
from sleepevoked.settings.clean import CleanSettings
from studies import CAP, beside, named, write_rows


def kinds(recording, names, **settings):
    header = Header(recording.path, tuple(names), ("µV",) * len(names), 250, (), None)
    return {c.name: c.kind for c in read_channels(recording, header, CleanSettings(**settings))}


def eeg(recording, names, **settings):
    return [name for name, kind in kinds(recording, names, **settings).items() if kind == "eeg"]


@pytest.mark.parametrize("typed", [False, True])
def test_a_light_sensor_on_a_spare_input_stays_out_of_the_average_reference(tmp_path, typed):
    spare = ["POL DC01", "EXG7", "BIP1", "Aux1", "Audio", "Lichtsensor"]
    light = 2000 * np.sin(2 * np.pi * 8 * np.arange(5000) / 250)
    x = np.random.default_rng(0).normal(0, 15, (len(CAP) + len(spare), 5000))
    x[len(CAP) :] += light
    recording = Recording(tmp_path, tmp_path / "sub-01_task-a_eeg.edf")
    edf_by_hand(recording.path, list(zip(CAP + spare, x.reshape(-1, 20, 250), strict=True)))
    if typed:  # as converters type what they do not know
        write_rows(
            beside(recording, "channels.tsv"), "name type", [(n, "EEG") for n in CAP + spare]
        )
    preprocess(recording.path, tmp_path / "out.vhdr", PreprocessSettings())
    store = Store.open(tmp_path / "out.vhdr")
    channels = read_channels(recording, store)
    cleaning = clean([(recording, channels, store)], CleanSettings())
    assert cleaning.montage.labels[len(CAP) :] == ("DC01", *spare[1:])
    assert cleaning.montage.kinds == ("eeg",) * len(CAP) + ("misc",) * len(spare)
    [note] = channel_notes(recording, store, channels)
    assert "POL DC01, EXG7, BIP1, Aux1 (a spare input of the amplifier); Audio, Licht" in note


def test_a_clinical_file_has_its_electrodes_as_eeg_and_nothing_else(tmp_path):
    electrodes = [f"EEG {site}-Ref" for site in CAP] + ["POL T1", "POL T2"]
    others = [f"POL {stem}{n}" for stem in ("DC", "X", "BN", "") for n in range(1, 13)]
    others += ["POL E", "POL $A1", "POL PG1", "SpO2", "EtCO2", "Pulse", "EEG Mark1 event"]
    assert eeg(named(tmp_path), electrodes + others) == electrodes


@pytest.mark.parametrize(
    ("kind", "names"),
    [
        ("eeg", "ЭЭГ О2-А1,С3,RAW_TP9,C4A1,CB1,Mastoid L,Temporal li,脑电 F3"),
        ("eog", "Auge links,Oeil D,Ojo izq,ЭОГ,左眼电,HEO,IO1,E2-M2"),
        ("emg", "Kinn,Menton,Jambe G,Bein re,Pierna D,ЭМГ подб,頤筋電図,L Leg"),
        ("ecg", "ЭКГ,心电,EKG II"),
        ("misc", "Lumière,Fotodiodo,Mikrofon,Schnarchen,Tórax,Храп,呼吸,O2 Sat,Cz impedance,DC1"),
    ],
)
def test_labels_in_other_languages(tmp_path, kind, names):
    recording, names = named(tmp_path), names.split(",")
    write_rows(beside(recording, "channels.tsv"), "name type", [(n, "EEG") for n in CAP + names])
    assert kinds(recording, CAP + names) == dict.fromkeys(CAP, "eeg") | dict.fromkeys(names, kind)


@pytest.mark.parametrize(
    ("electrodes", "others"),
    [
        ([f"{bank}{n}" for bank in "ABCD" for n in range(1, 33)], ["EXG1", "GSR1", "Erg1"]),
        ([f"A{n}" for n in range(1, 33)], ["EXG1"]),
        ([*(f"E{n}" for n in range(1, 129)), "Vertex Reference"], ["Sensor"]),
        ([*map(str, range(1, 65)), "Cz"], ["Sensor", "AUX 1"]),
        (["EEG", "EEG(sec)"], ["NEW AIR", "H.R."]),
        (["links", "rechts"], ["Aux"]),
        ([f"EXG Channel {n}" for n in range(8)], ["Accel Channel 0"]),
    ],
)
def test_caps_without_ten_twenty_names_are_still_eeg(tmp_path, electrodes, others):
    assert eeg(named(tmp_path), electrodes + others) == electrodes


def test_unit_transducer_rate_and_position_decide_and_survive_filtering(tmp_path):
    cup, usual = {"transducer": "AgAgCl electrode"}, np.zeros((10, 100))
    signals = {
        "C3": (usual, cup, "eeg"),
        "C4": (usual, cup, "eeg"),
        "T1": (usual, cup | {"unit": "degC"}, "its unit, degC"),
        "P1": (usual, {"transducer": "Pressure"}, "its transducer, Pressure"),
        "P2": (usual[:, :10], cup, "its rate, 10 Hz"),
        "Ohr": (usual, cup, "eeg"),
        "Stirn": (usual, {"transducer": "EEG electrode"}, "eeg"),
        "Kanal": (usual, cup, "no known electrode, and without a position"),
        "Extra": (usual[:, :50], cup, "no known electrode, and at another rate than the EEG"),
    }
    recording = Recording(tmp_path, tmp_path / "sub-01_task-a_eeg.edf")
    edf_by_hand(recording.path, [(name, *signal[:2]) for name, signal in signals.items()])
    rows = [("Ohr", 8, 0, 0), ("Kanal", "n/a", "n/a", "n/a")]
    write_rows(beside(recording, "electrodes.tsv"), "name x y z", rows)
    preprocess(recording.path, tmp_path / "out.vhdr", PreprocessSettings())
    for header in (read_header(recording.path), Store.open(tmp_path / "out.vhdr")):
        found = [channel.why or channel.kind for channel in read_channels(recording, header)]
        assert found == [why for *_, why in signals.values()]


def test_the_settings_overrule_the_files_and_a_named_reference_is_eeg(tmp_path):
    names = [*CAP, "EXG1", "EXG2", "EXG3", "EXG4", "Chin"]
    types = {"exg3": "EOG", "Chin": "eeg", "T3": "misc"}
    found = kinds(named(tmp_path), names, reference=["EXG1", "EXG2"], channel_types=types)
    assert [found[name] for name in ("T7", *names[-5:])] == [
        *("misc", "eeg", "eeg", "eog", "misc", "eeg")
    ]


def test_a_real_ear_eeg_table_keeps_its_twenty_two_electrodes(shared_data):
    root = shared_data / "bids-metadata" / "ds004348"
    recording = Recording(root, root / "sub-001/ses-001/eeg/sub-001_ses-001_task-sleep_eeg.set")
    others = [c.name for c in listed_channels(recording) if c.kind != "eeg"]
    assert " ".join(others) == "Event LOC ROC CHIN12 DIF2 DIF3 DIF4 DC1 DC2 DC3 DC4 OSAT"
