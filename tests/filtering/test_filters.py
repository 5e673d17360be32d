from pathlib import Path

import mne
import numpy as np
import pytest
from pydantic import ValidationError

from sleepevoked.dsp import fir
from sleepevoked.errors import InputError
from sleepevoked.filtering.filters import design_filters
from sleepevoked.io.header import Header, Segment
from sleepevoked.settings.preprocess import PreprocessSettings


def design(*rates, **settings):
    names, segments = ("O1", "Resp")[: len(rates)], (Segment(0, 1000, 0, 0),)
    header = Header(Path("x.edf"), names, ("uV",) * len(rates), rates[0], segments, None, rates)
    return design_filters(header, PreprocessSettings(**settings))


@pytest.mark.parametrize("band", [(0.5, 45), (1, 55), (0.1, 30), (0, 40), (12, 16), (3, 120)])
def test_the_band_pass_is_mnes_default(band):
    theirs = mne.filter.create_filter(None, 250, band[0] or None, band[1], verbose="error")
    difference = fir.subtract(design(250, band=band, notch=None).kernel(), theirs)
    assert np.abs(np.fft.rfft(difference, 1 << 15)).max() < 1e-6


@pytest.mark.parametrize("mains", [50, 60])
def test_mains_and_its_harmonics_go_and_their_neighbours_stay(mains):
    filters = design(1000, band=(0.5, 200), notch=mains, sfreq=500)
    gain = fir.response(filters.kernel(), 5000)  # in steps of 0.1 Hz
    lines = mains * np.array([1, 2, 3])
    assert abs(gain[0]) < 1e-9
    assert np.abs(gain[10 * lines]).max() < 0.01
    np.testing.assert_allclose(gain[np.r_[10 * lines - 10, 10 * lines + 10]], 1, atol=0.01)


def test_a_band_beyond_the_recordings_nyquist_frequency_is_narrowed_with_a_note():
    filters = design(100, band=(0.5, 70))
    assert filters.band == (0.5, 49)
    assert "ends at 49 Hz, not at 70 Hz" in filters.notes[0]
    assert design(100).notes == ()


def test_a_band_wholly_beyond_it_is_refused():
    with pytest.raises(InputError, match=r"x\.edf: at 100 Hz it holds nothing"):
        design(100, band=(60, 90))


def test_a_slow_channel_is_named():
    assert design(256, 10).notes == (
        "Recorded at 10 Hz, so that the pass band ends at 4.5 Hz: Resp.",
    )


@pytest.mark.parametrize(
    "settings", [{"band": (1, 125)}, {"band": (1, 124.99)}, {"band": (1e-5, 45)}, {"notch": 0.05}]
)
def test_settings_that_no_practical_filter_meets_are_refused(settings):
    with pytest.raises(ValidationError, match=next(iter(settings))):
        PreprocessSettings(**settings)
