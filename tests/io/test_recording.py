"""What holds for every format."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import recording_files as files
import sleepevoked
from recording_files import NAMES, noise, read_all, read_with_mne
from sleepevoked.errors import InputError
from sleepevoked.io.header import Segment, microvolts_per, split_segments
from sleepevoked.io.recording import open_recording, read_header, signal_files

ENDINGS = [".vhdr", ".edf", ".bdf", ".set", ".fif", ".mff"]


def write(folder, ending):
    """Four seconds at 250 Hz, and the file that holds the samples."""
    path, x = folder / f"sub-01 [a]_eeg{ending}", noise(1000)
    match ending:
        case ".vhdr":
            return files.brainvision(path, x, 250), path.with_suffix(".eeg")
        case ".set":
            return files.eeglab(path, x, 250), path.with_suffix(".fdt")
        case ".mff":
            return files.mff(path, [noise(1000, 33)], 250), path / "signal1.bin"
        case ".fif":
            files.raw_array(x, 250).save(path, verbose="error")
        case _:
            files.edf(path, [(name, x[:, i], 250, "uV") for i, name in enumerate(NAMES)])
    return path, path


@pytest.mark.parametrize("ending", ENDINGS)
def test_any_window_of_any_channels_reads_as_in_mne(tmp_path, ending):
    path, samples = write(tmp_path, ending)
    source, expected = open_recording(path), read_with_mne(path)
    assert source.header.sfreq == 250
    assert source.header.segments == (Segment(0, 1000, 0, 0),)
    assert read_all(source).dtype == np.float32
    for first, stop in [(0, 1000), (249, 251), (250, 500), (13, 777), (999, 1000), (5, 5)]:
        np.testing.assert_allclose(source.read(first, stop), expected[first:stop], atol=1e-4)
    np.testing.assert_allclose(source.read(7, 600, [2, 0]), expected[7:600, [2, 0]], atol=1e-4)
    assert samples in signal_files(path)
    with pytest.raises(IndexError):
        source.read(990, 1001)


@pytest.mark.parametrize("ending", ENDINGS)
@pytest.mark.parametrize("n_bytes", [7, 1501])
def test_a_truncated_file_is_named(tmp_path, ending, n_bytes):
    path, samples = write(tmp_path, ending)
    files.cut(samples, n_bytes)
    with pytest.raises(InputError, match="truncated") as caught:
        read_header(path)
    assert caught.value.source == str(samples)


@pytest.mark.parametrize("ending", ENDINGS)
@pytest.mark.parametrize("content", [b"", b"0 not a recording\n" * 40, bytes(range(256)) * 9])
def test_other_content_is_refused(tmp_path, ending, content):
    path = tmp_path / f"x_eeg{ending}"
    path.write_bytes(content)
    assert signal_files(path) == [path]
    with pytest.raises(InputError, match="x_eeg"):
        read_header(path)


@pytest.mark.parametrize("ending", ENDINGS)
def test_an_absent_file_is_refused_only_when_it_is_read(tmp_path, ending):
    path = tmp_path / "nowhere" / f"x_eeg{ending}"
    assert signal_files(path) == [path]
    with pytest.raises(InputError, match="no such file"):
        read_header(path)


@pytest.mark.parametrize("ending", ENDINGS)
@pytest.mark.parametrize("unlocked", [False, True])
def test_absent_datalad_content_says_how_to_fetch_it(tmp_path, ending, unlocked):
    path, samples = write(tmp_path, ending)
    samples.unlink()
    if unlocked:
        samples.write_text("/annex/objects/MD5E-s1000--abc\n")
    else:
        samples.symlink_to("../.git/annex/objects/ab/cd/MD5E-s1000--abc")
    with pytest.raises(InputError, match="datalad get"):
        read_header(path)


def test_an_unknown_format_lists_the_known_ones(tmp_path):
    with pytest.raises(InputError, match=r"\.vhdr, \.edf"):
        read_header(tmp_path / "x.cnt")


def test_voltage_units_are_known_in_their_usual_spellings():
    units = ["µV", "μV", "uV", "UV ", "microvolts", "ÂµV", "mV", "V", "nV", "", "%", "uS"]
    assert [microvolts_per(u) for u in units] == [*[1] * 6, 1e3, 1e6, 1e-3, None, None, None]


def test_gaps_split_segments_and_keep_both_clocks():
    segments = [Segment(0, 100, 0, 0), Segment(100, 100, 10, 50)]
    assert split_segments(segments, [(150, 150), (0, 10), (90, 120)], 10) == (
        Segment(10, 80, 1, 1),
        Segment(120, 30, 12, 52),
        Segment(150, 50, 15, 55),
    )


def test_brainvision_and_edf_are_filtered_without_slow_imports(tmp_path):
    script = """
import sys
from pathlib import Path
import sleepevoked.io.recording
assert "numpy" not in sys.modules
from sleepevoked.filtering.preprocess import PreprocessSettings, preprocess
for name in sys.argv[2:]:
    preprocess(Path(name), Path(sys.argv[1]), PreprocessSettings())
assert not {"mne", "scipy", "pandas"} & set(sys.modules)
"""
    paths = [tmp_path / "out.vhdr", write(tmp_path, ".vhdr")[0], write(tmp_path, ".edf")[0]]
    library = Path(sleepevoked.__file__).parents[1]
    subprocess.run([sys.executable, "-c", script, *paths], cwd=library, check=True)
