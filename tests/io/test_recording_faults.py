"""Files that recorders and converters leave slightly wrong."""

import struct

import mne
import numpy as np
import pytest
from mne_bids import BIDSPath, write_raw_bids
from scipy.io import savemat

import recording_files as files
from recording_files import edf_by_hand, noise, read_all
from sleepevoked.errors import InputError
from sleepevoked.filtering.preprocess import PreprocessSettings, preprocess
from sleepevoked.filtering.store import Store
from sleepevoked.io.bids import find_recordings
from sleepevoked.io.header import Segment
from sleepevoked.io.recording import open_recording, read_header, read_markers, signal_files
from studies import beside, named, write_rows


def annotated(path, texts, kind="EDF+D", count=100):
    records = [text if isinstance(text, bytes) else text.encode() for text in texts]
    signals = [("Oz", np.zeros((len(texts), count))), ("EDF Annotations", records)]
    return edf_by_hand(path, signals, kind)


def stamps(times_s):
    return [f"+{time_s}\x14\x14" for time_s in times_s]


def test_annotations_without_a_zero_byte_between_them_keep_their_times(tmp_path):
    texts = [
        "+0\x14\x14\0+0.5\x14+5\x14\0+0.75\x14a\x14-3\x14",
        "+1\x14\x14+1.625\x14flicker 8Hz\x14+1.75\x150.2\x14tone\x14",
    ]
    assert read_markers(annotated(tmp_path / "x.edf", texts)) == [
        (0.5, 0, "+5"),
        (0.75, 0, "a"),
        (0.75, 0, "-3"),
        (1.625, 0, "flicker 8Hz"),
        (1.75, 0.2, "tone"),
    ]


def test_an_edf_marked_continuous_has_the_gaps_that_its_times_show(tmp_path):
    header = read_header(annotated(tmp_path / "x.edf", stamps([0, 1, 32, 33]), "EDF+C"))
    assert header.segments == (Segment(0, 200, 0, 0), Segment(200, 200, 32, 32))
    assert "marked as continuous" in header.notes[0]
    for senseless in ([0, 100, 200, 300], [0, 0, 0, 9]):
        header = read_header(annotated(tmp_path / "x.edf", stamps(senseless), "EDF+C"))
        assert header.segments == (Segment(0, 400, 0, 0),)


@pytest.mark.parametrize("pause_s", [0, 30])
def test_a_clock_that_drifts_makes_no_gaps_and_its_times_hold(tmp_path, pause_s):
    times_s = (np.arange(600) * 1.00005 + pause_s * (np.arange(600) >= 300)).round(6)
    header = read_header(annotated(tmp_path / "x.edf", stamps(times_s), count=500))
    assert len(header.segments) == 1 + bool(pause_s)
    assert header.end_s == pytest.approx(600.03 + pause_s, abs=1e-5)


@pytest.mark.parametrize(
    ("interval", "stated", "rate"),
    [
        ("4.882812e+02", 2048, 2048),
        ("3.333333e+03", None, 300),
        ("488", 2048, 2048),
        ("1666,67", 600, 600),
        ("3333.333", 1e6 / 3333.333, 1e6 / 3333.333),  # the onsets rest on the rounded rate too
        ("1024", 977, 976.5625),
        ("1024", None, 976.5625),
        ("3333.333", 250, 1e6 / 3333.333),
    ],
)
def test_a_rounded_sampling_interval_gives_the_exact_rate(tmp_path, interval, stated, rate):
    path = files.brainvision(named(tmp_path).path, noise(10), 100)
    path.write_text(path.read_text("utf-8").replace("10000.0", interval), "utf-8")
    if stated:
        (tmp_path / "task-a_eeg.json").write_text(f'{{"SamplingFrequency": {stated}}}')
    assert read_header(path).sfreq == pytest.approx(rate, rel=1e-12)
    assert (tmp_path / "task-a_eeg.json" in signal_files(path)) == bool(stated)


def test_a_rounded_edf_record_length_gives_the_exact_rate(tmp_path):
    path = edf_by_hand(tmp_path / "x.edf", [("Oz", np.zeros((3, 100)))], record_s="0.333333")
    assert read_header(path).sfreq == 300


def test_a_recording_that_was_not_closed_is_read_up_to_its_last_whole_part(tmp_path):
    x = noise(2000).round()
    edf = edf_by_hand(tmp_path / "a.edf", [("Oz", x[:, 0].reshape(20, 100))])
    vhdr = files.brainvision(
        tmp_path / "b.vhdr", x, 100, ["Stimulus,S 1,101,1,0", "Stimulus,S 2,9"]
    )
    files.cut(vhdr.with_suffix(".vmrk"), 4)
    for path, samples, n_samples in ((edf, edf, 1900), (vhdr, vhdr.with_suffix(".eeg"), 1999)):
        files.cut(samples, 4)
        source = open_recording(path)
        np.testing.assert_array_equal(read_all(source)[:, 0], x[:n_samples, 0])
        assert "not closed properly" in source.header.notes[0]
    assert read_markers(vhdr) == [(1, 0.01, "Stimulus/S 1")]
    files.cut(edf, 200)
    with pytest.raises(InputError, match="holds 18 of its 20"):
        read_header(edf)


def test_control_bytes_in_brainvision_comments_and_markers(tmp_path):
    path = files.brainvision(tmp_path / "x.vhdr", noise(100), 100, ["Comment,a\1b,11,1,0"])
    for file, text in ((path, b"[Comment]\n\2\xc8\xec\xef\n"), (tmp_path / "x.vmrk", b"; \1\n")):
        file.write_bytes(file.read_bytes() + text)
    assert read_markers(path) == [(0.1, 0.01, "Comment/a,b")]


def test_eeglabs_dat_file_holds_one_channel_after_the_other(tmp_path):
    x, path = noise(50), tmp_path / "x.set"
    x.T.astype("<f4").tofile(tmp_path / "x.dat")
    savemat(path, {"EEG": {"nbchan": 3, "pnts": 50, "srate": 100.0, "data": "old name.DAT"}})
    np.testing.assert_allclose(open_recording(path).read(7, 40), x[7:40], rtol=1e-6)
    assert signal_files(path) == [path, tmp_path / "x.dat"]
    (tmp_path / "x.dat").rename(tmp_path / "x.fdt")
    with pytest.raises(InputError, match="order samples differently"):
        read_header(path)


def test_an_egi_polygraph_may_have_a_spare_row_if_it_is_empty(tmp_path):
    path, ecg = files.mff(tmp_path / "x.mff", [noise(250, 33)], 250), noise(250)[:, 0]
    files.add_polygraph(path, ecg, 250)
    head = struct.pack("<9I", 1, 36, 2000, 2, 0, 1000, 250 << 8 | 32, 250 << 8 | 32, 0)
    (path / "signal2.bin").write_bytes(head + np.array([ecg, 0 * ecg], "<f4").tobytes())
    source = open_recording(path)
    assert source.header.channels[-2:] == ("Vertex Reference", "ECG")
    np.testing.assert_allclose(read_all(source)[:, -1], 1000 * ecg, rtol=1e-6)
    (path / "signal2.bin").write_bytes(head + np.array([0 * ecg, ecg], "<f4").tobytes())
    with pytest.raises(InputError, match="names 1 of 2"):
        read_header(path)


def test_a_fif_part_that_the_first_does_not_lead_to_is_not_dropped(tmp_path):
    for part in (1, 2):
        files.raw_array(noise(100), 100).save(
            tmp_path / f"x_split-0{part}_eeg.fif", verbose="error"
        )
    with pytest.raises(InputError, match=r"split-02_eeg\.fif: it is named as a later part"):
        read_header(tmp_path / "x_split-01_eeg.fif")


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("way", ["BrainVision", "EDF", "EDF without its events"])
def test_a_pause_that_a_conversion_filled_with_zeros_does_not_ring(tmp_path, way):
    x = np.full((15_000, 1), 5000.0)
    x[5000:7500] = 0
    raw = files.raw_array(x, 250, ["Oz"])
    raw.set_annotations(mne.Annotations([20, 32], [10, 4], ["BAD_ACQ_SKIP", "8Hz"]))
    place = BIDSPath(subject="01", task="a", datatype="eeg", root=tmp_path)
    write_raw_bids(raw, place, allow_preload=True, format=way.split()[0], verbose="error")
    [recording] = find_recordings(tmp_path)
    assert beside(recording, "events.tsv") in signal_files(recording.path)
    if "without" in way:
        write_rows(beside(recording, "events.tsv"), "onset", [[32]])
        assert beside(recording, "events.tsv") not in signal_files(recording.path)
    preprocess(recording.path, tmp_path / "out.vhdr", PreprocessSettings())
    store = Store.open(tmp_path / "out.vhdr")
    assert store.segments == (Segment(0, 5000, 0, 0), Segment(5000, 7500, 30, 30))
    assert abs(store.read(0, 12_500)).max() < 0.01


@pytest.mark.parametrize("label", ["boundary", "New Segment/", "BAD boundary"])
def test_a_join_that_only_events_tsv_still_shows_is_a_gap(tmp_path, label):
    recording = named(tmp_path)
    files.brainvision(recording.path, noise(1000), 100, ["New Segment,,701,1,0"])
    rows = [(0, "n/a", label), (2.995, 60, label), (5, 1, "word boundary"), (7.005, 0, label)]
    write_rows(beside(recording, "events.tsv"), "onset duration trial_type", rows)
    segments = Segment(0, 300, 0, 0), Segment(300, 400, 3, 3), Segment(700, 300, 7, 7)
    assert read_header(recording.path).segments == segments


@pytest.mark.parametrize(
    ("page", "labels", "marker"),
    [
        ("cp1251", ["ЭЭГ О1", "ЭОГ лев"], "вспышка"),
        ("cp1251", ["EEG О1", "EOG лев"], "вспышка"),
        ("gbk", ["O1", "左眼电"], "闪光"),
        ("cp932", ["O1", "心電図"], "フリッカー"),
        ("cp1252", ["O1", "Débit"], "Éveil"),
    ],
)
def test_a_recordings_code_page_is_known_by_its_labels(tmp_path, page, labels, marker):
    signals = [(label.encode(page), np.zeros((1, 100))) for label in labels]
    text = f"+0\x14\x14\0+0.5\x14{marker}\x14".encode(page)
    edf = edf_by_hand(tmp_path / "a.edf", [*signals, ("EDF Annotations", [text])], "EDF+C")
    vhdr = files.brainvision(
        tmp_path / "b.vhdr", noise(99, 2), 100, [f",{marker},1"], channels=labels
    )
    for file in (vhdr, vhdr.with_suffix(".vmrk")):
        file.write_text(file.read_text("utf-8"), page)
    for path in (edf, vhdr):
        assert read_header(path).channels == tuple(labels)
        assert read_markers(path)[0].label.lstrip("/") == marker


def test_text_of_an_unknown_code_page_in_a_recording_is_not_garbled(tmp_path):
    signals = [("O1", np.zeros((1, 100)), {"unit": "μV".encode("cp932")})]
    signals.append(("Канал".encode("cp1251"), np.zeros((1, 100))))
    header = read_header(edf_by_hand(tmp_path / "x.edf", signals))
    assert (header.channels, header.units) == (("O1", r"\xca\xe0\xed\xe0\xeb"), ("µV", "uV"))
    assert "unknown code page" in header.notes[0]
