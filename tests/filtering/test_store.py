import mne
import numpy as np
import pytest

from recording_files import START, brainvision, cut, noise
from sleepevoked.errors import InputError
from sleepevoked.filtering.preprocess import preprocess, stored_bytes
from sleepevoked.filtering.store import Store
from sleepevoked.io.recording import read_header
from sleepevoked.settings.preprocess import PreprocessSettings


@pytest.fixture
def vhdr(tmp_path):
    marks = [
        "New Segment,,1,1,0,20240530230000000000",
        "New Segment,,1026,1,0,20240530230100000000",
    ]
    channels = [r"Ö\11,,1,mV", "Oz,,1,µV", "Temp,,1,°C"]
    raw = brainvision(tmp_path / "raw.vhdr", noise(2049), 512, marks, channels=channels)
    out = tmp_path / "a b [1]" / "sub-01_desc-preproc_eeg.vhdr"
    preprocess(raw, out, PreprocessSettings())
    return out


def test_mne_opens_it_and_reads_the_same(vhdr):
    store, raw = Store.open(vhdr), mne.io.read_raw(vhdr, verbose="error")
    assert tuple(raw.ch_names) == store.channels == ("Ö,1", "Oz", "Temp")
    assert store.units == ("mV", "µV", "°C")
    assert raw.info["sfreq"] == store.sfreq == 250
    assert raw.info["meas_date"].replace(tzinfo=None) == store.start == START
    assert raw.annotations.onset * 250 == pytest.approx([store.segments[1].first])
    theirs = raw.get_data(start=17, stop=900).T * [1e6, 1e6, 1]
    np.testing.assert_allclose(store.read(17, 900), theirs, rtol=1e-6)


def test_an_empty_window_is_empty(vhdr):
    assert Store.open(vhdr).read(5, 5).shape == (0, 3)


def test_its_size_is_known_beforehand_and_nothing_else_is_left(vhdr, tmp_path):
    expected = stored_bytes(read_header(tmp_path / "raw.vhdr"), PreprocessSettings())
    assert vhdr.with_suffix(".eeg").stat().st_size == expected == (501 + 500) * 3 * 4
    assert sorted(p.suffix for p in vhdr.parent.iterdir()) == [".eeg", ".json", ".vhdr", ".vmrk"]


@pytest.mark.parametrize("window", [(-1, 5), (1000, 1002), (5, 4)])
def test_reading_outside_it_fails(vhdr, window):
    with pytest.raises(IndexError):
        Store.open(vhdr).read(*window)


@pytest.mark.parametrize("ending", [".eeg", ".json"])
def test_a_damaged_store_says_how_to_make_it_again(vhdr, ending):
    cut(vhdr.with_suffix(ending), 12)
    with pytest.raises(InputError, match="-R preprocess"):
        Store.open(vhdr)
