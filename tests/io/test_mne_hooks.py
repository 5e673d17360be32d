"""These fail first when a new MNE changes how these objects are made."""

import re

import mne
import numpy as np

from sleepevoked.io import mne_hooks
from workspace import PROJECT


def test_a_lazy_raw_reads_just_what_is_asked_for_and_states_its_pass_band():
    signal, asked = np.arange(300.0).reshape(3, 100), []

    def read(first, stop):
        asked.append((first, stop))
        return signal[:, first:stop]

    info = mne_hooks.with_pass_band(mne.create_info(3, 100.0, "eeg"), 0.5, 45.0)
    raw = mne_hooks.lazy_raw(info, 100, read)
    np.testing.assert_array_equal(raw.get_data([0, 2], 10, 20), signal[[0, 2], 10:20])
    assert asked == [(10, 20)] and (raw.info["highpass"], raw.info["lowpass"]) == (0.5, 45)


def test_a_forward_keeps_its_lead_field_through_a_conversion():
    gain, points = np.arange(24.0).reshape(4, 6), {"rr": np.eye(2, 3) / 20, "nn": np.eye(2, 3)}
    sources = mne.setup_volume_source_space(pos=points, verbose="error")
    forward = mne_hooks.forward_of(gain, mne.create_info(4, 1.0, "eeg"), sources)
    converted = mne.convert_forward_solution(forward, verbose="error")
    np.testing.assert_array_equal(converted["sol"]["data"], gain)


def test_the_template_head_is_installed_with_mne():
    for name in ("head", "inner_skull-bem", "trans"):
        assert mne_hooks.fsaverage_file(name).is_file()


def test_no_other_module_reaches_into_mne():
    private = re.compile(r"mne[\w.]*\.(_|utils)|_unlock|_raw_extras|_read_segment|_orig_so")
    modules = (PROJECT / "workflow").rglob("*.py")
    assert [p.name for p in modules if private.search(p.read_text("utf-8"))] == ["mne_hooks.py"]
