from dataclasses import replace

import mne
import numpy as np
import pytest

from sleepevoked.electrodes.clean import clean
from sleepevoked.errors import InputError
from sleepevoked.io.channels import read_channels
from sleepevoked.io.mne_hooks import standard_montage
from sleepevoked.io.positions import TEN_FIVE, head_centre
from sleepevoked.settings.clean import CleanSettings
from studies import CAP, beside, named, stored, write_rows


def scalp(names, montage=TEN_FIVE, seconds=40):
    """Smooth fields and a little sensor noise, in µV."""
    sites = standard_montage(montage).get_positions()["ch_pos"]
    rng = np.random.default_rng(0)
    fields = np.array([sites[name] for name in names]) / 0.1 @ rng.normal(0, 10, (3, seconds * 250))
    return fields + rng.normal(0, 2, fields.shape)


def run(root, data, names, number=1, listed=None, unit="µV", **sidecar):
    recording = named(root, f"sub-01_task-a_run-{number}", **sidecar)
    if listed:
        write_rows(beside(recording, "channels.tsv"), "name type units status", listed)
    store = stored(root / f"{number}.vhdr", data, names, unit=unit)
    return recording, read_channels(recording, store), store


def test_the_matrix_equals_mnes_interpolation_and_average_reference(tmp_path):
    data = scalp(CAP)
    listed = [(name, "EEG", "uV", "bad" if name in ("C3", "O2") else "good") for name in CAP]
    cleaning = clean([run(tmp_path, data, CAP, listed=listed)], CleanSettings())
    raw = mne.io.RawArray(data.copy(), mne.create_info(CAP, 250, "eeg"), verbose="error")
    raw.set_montage(standard_montage(TEN_FIVE)).info["bads"] = ["C3", "O2"]
    raw.interpolate_bads(origin=tuple(head_centre(cleaning.montage.positions)), verbose="error")
    raw.set_eeg_reference("average", verbose="error")
    assert cleaning.bad == [{"C3": "marked", "O2": "marked"}]
    np.testing.assert_allclose(cleaning.operators[0] @ data, raw.get_data(), atol=1e-6)


def test_flat_noisy_and_clipped_channels_are_found_and_blinking_ones_are_not(tmp_path):
    data = scalp(CAP)
    data[CAP.index("P3")] = 0
    data[CAP.index("T8"), 6000:] += np.random.default_rng(1).normal(0, 80, 4000)
    data[:2] += 200 * (np.arange(10_000) % 750 < 75)
    recording, channels, store = run(tmp_path, data, CAP)
    store = replace(store, clipped=0.2 * (np.array(CAP) == "F7"))
    runs = [(recording, channels, store)]
    assert clean(runs, CleanSettings()).bad == [{"F7": "clipped", "T8": "noisy", "P3": "flat"}]
    assert clean(runs, CleanSettings(bad_channels="none")).bad == [{}]


def test_linked_mastoids_where_one_was_the_amplifiers_reference(tmp_path):
    true = scalp(CAP)
    recorded, names = np.delete(true - true[-2], -2, axis=0), [n for n in CAP if n != "M1"]
    runs = [run(tmp_path, recorded, names, EEGReference="M1 (left mastoid)")]
    cleaning = clean(runs, CleanSettings(reference="mastoids"))
    oz = (cleaning.operators[0] @ recorded)[cleaning.montage.find("Oz")]
    np.testing.assert_allclose(oz, true[CAP.index("Oz")] - true[-2:].mean(axis=0), atol=1e-9)


@pytest.mark.parametrize("vertex", ["E257", "VREF", "Cz", "Vertex Reference", None])
def test_the_flat_reference_of_a_geodesic_net_is_not_bad(tmp_path, vertex):
    sensors = [f"E{i}" for i in range(1, 257)]
    true = scalp([*sensors, "Cz"], "GSN-HydroCel-257", seconds=8)
    names = [*sensors, vertex] if vertex else sensors
    recorded = (true - true[-1])[: len(names)]
    cleaning = clean([run(tmp_path, recorded, names)], CleanSettings())
    assert cleaning.bad == [{}]
    assert cleaning.montage.find("Cz") == 256
    np.testing.assert_allclose(
        cleaning.operators[0] @ recorded, true - true.mean(axis=0), atol=1e-9
    )


@pytest.mark.parametrize(
    ("stated", "sites"),
    [("common average", slice(256)), ("Linked mastoids", [93, 189]), ("Cz, then average", [256])],
)
def test_a_geodesic_nets_vertex_reads_right_against_any_stated_reference(tmp_path, stated, sites):
    sensors = [f"E{i}" for i in range(1, 257)]
    true = scalp([*sensors, "Cz"], "GSN-HydroCel-257", seconds=8)
    recorded = (true - true[sites].mean(axis=0))[:256]
    cleaning = clean([run(tmp_path, recorded, sensors, EEGReference=stated)], CleanSettings())
    vertex = (cleaning.operators[0] @ recorded)[cleaning.montage.find("Cz")]
    expected = true[-1] - true.mean(axis=0)
    assert np.std(vertex - expected) < 0.3 * np.std(expected)
    assert cleaning.bad == [{} if "Cz" in stated else {"Cz": "missing"}]


def test_runs_that_differ_in_order_spelling_and_channels_yield_the_same_montage(tmp_path):
    data = scalp(CAP)
    order = [i for i in reversed(range(len(CAP))) if CAP[i] != "Pz"]
    second = run(tmp_path, data[order], [f"EEG {CAP[i].upper()}-REF" for i in order], 2)
    cleaning = clean([run(tmp_path, data, CAP), second], CleanSettings(reference="Cz"))
    one, two = cleaning.operators[0] @ data, cleaning.operators[1] @ data[order]
    assert cleaning.bad == [{}, {"Pz": "missing"}]
    np.testing.assert_allclose(one[order], two[order], atol=1e-9)
    np.testing.assert_allclose(one, data - data[CAP.index("Cz")], atol=1e-9)


def test_without_positions_a_bad_channel_is_left_out_with_a_note(tmp_path):
    data, names = scalp(CAP[:5]), ["a", "b", "c", "d", "EOG"]
    data[1] = 0
    cleaning = clean([run(tmp_path, data, names)], CleanSettings())
    assert (cleaning.montage.labels, cleaning.montage.dropped) == (("a", "c", "d", "EOG"), ("b",))
    assert any("cannot be interpolated: b" in note for note in cleaning.notes)
    cleaned = cleaning.operators[0] @ data
    np.testing.assert_allclose(
        cleaned[:3], data[[0, 2, 3]] - data[[0, 2, 3]].mean(axis=0), atol=1e-9
    )
    np.testing.assert_allclose(cleaned[3], data[4])
    assert cleaning.montage.roi(["a", "b"]) == [0]
    with pytest.raises(InputError, match="'b', which is bad"):
        cleaning.montage.roi(["b"])


def test_a_blank_unit_is_taken_from_the_channel_table(tmp_path):
    data = scalp(CAP)
    listed = [(name, "EEG", "V", "good") for name in CAP]
    runs = [run(tmp_path, data * 1e-6, CAP, listed=listed, unit="")]
    [operator] = clean(runs, CleanSettings(reference="none")).operators
    np.testing.assert_allclose(operator @ (data * 1e-6), data, atol=1e-9)


@pytest.mark.parametrize("factor", [1e-6, 1e-3, 1e3])
def test_an_implausible_amplitude_is_refused(tmp_path, factor):
    with pytest.raises(InputError, match="unit is wrong or missing"):
        clean([run(tmp_path, scalp(CAP) * factor, CAP)], CleanSettings())


@pytest.mark.parametrize(("stored_as", "is_used"), [(1e-3, True), (1, False)])
def test_channels_tsv_mends_a_unit_only_if_the_files_own_is_implausible(
    tmp_path, stored_as, is_used
):
    data, listed = scalp(CAP), [(name, "EEG", "mV", "good") for name in CAP]
    runs = [run(tmp_path, stored_as * data, CAP, listed=listed)]
    cleaning = clean(runs, CleanSettings(reference=None))
    np.testing.assert_allclose(cleaning.operators[0] @ (stored_as * data), data)
    assert any("unit in channels.tsv" in note for note in cleaning.notes) == is_used
