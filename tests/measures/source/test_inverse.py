"""Inverse solutions, and how the lead field follows cleaning."""

import mne
import numpy as np
import pytest
from scipy import sparse
from scipy.linalg import helmert

from sleepevoked.electrodes.clean import interpolation
from sleepevoked.io.mne_hooks import standard_montage
from sleepevoked.measures.source import anatomy, forward, inverse
from sleepevoked.measures.source.grid import Grid
from sleepevoked.measures.source.sensors import surviving_signals
from studies import CAP

N = len(CAP)
AVERAGE = np.eye(N) - 1 / N
NOTHING = np.empty((N, 0))


@pytest.fixture(scope="module")
def lead(coarse, cap):
    return coarse[1].lead_field(coarse[1].place(cap(CAP)).directions)


def test_loreta_is_the_least_squares_solution_with_an_explicit_laplacian():
    rng, side = np.random.default_rng(0), 4
    grid = Grid(5.0 * np.indices((side,) * 3).reshape(3, -1).T, np.array([]), 5.0)
    lead, data = rng.normal(size=(9, side**3, 3)), rng.normal(size=9)
    box = side + 4
    line = sparse.diags_array([1.0, -2.0, 1.0], offsets=[-1, 0, 1], shape=(box, box))
    laplacian = np.kron(sparse.kronsum(sparse.kronsum(line, line), line).toarray(), np.eye(3))
    inside = np.pad(np.ones((side,) * 3, bool), 2).ravel().repeat(3)
    weights = np.linalg.norm(lead, axis=(0, 2)).repeat(3)
    gain = np.zeros((9, 3 * box**3))
    gain[:, inside] = lead.reshape(9, -1) / weights
    penalty = 0.05 * np.linalg.norm(np.linalg.solve(laplacian, gain.T)) ** 2 / 9
    weighted = np.linalg.solve(gain.T @ gain + penalty * laplacian.T @ laplacian, gain.T @ data)
    found = inverse.loreta(lead, grid, 0.05) @ data
    np.testing.assert_allclose(found.ravel(), weighted[inside] / weights, rtol=1e-6, atol=1e-10)


@pytest.mark.parametrize("method", ["loreta", "eloreta"])
def test_current_density_times_volume_gives_back_the_potentials(coarse, lead, method):
    lead = np.tensordot(helmert(N), lead, 1)
    data_uv = 1e6 * lead[:, 100] @ [10e-9, 0, 5e-9]
    density_ua_m2 = inverse.kernel(lead, coarse[1].grid, method, 1e-8) @ data_uv
    moments_am = 1e-6 * density_ua_m2 * 0.015**3
    np.testing.assert_allclose(1e6 * np.tensordot(lead, moments_am), data_uv, atol=1e-3)


@pytest.mark.parametrize("method", ["sloreta", "eloreta"])
def test_the_kernel_gives_what_mne_gives_for_the_real_channels(coarse, lead, cap, method):
    grid, data_uv = coarse[1].grid, np.random.default_rng(0).normal(size=(N, 3))
    with mne.use_log_level("error"):
        evoked = mne.EvokedArray(1e-6 * data_uv, mne.create_info(CAP, 100, "eeg"))
        evoked.set_montage(standard_montage("colin27_1005")).set_eeg_reference(projection=True)
        sphere = mne.make_sphere_model((0, 0, 0.04), 0.095)
        space = forward.source_space(
            (grid.mni_mm / 1e3 - anatomy.CENTRE_MNI305_M) / 2 + [0, 0, 0.04]
        )
        solved = mne.make_forward_solution(evoked.info, None, space, sphere)
        noise = mne.make_ad_hoc_cov(evoked.info, std={"eeg": 1e-6})
        operator = mne.minimum_norm.make_inverse_operator(evoked.info, solved, noise, depth=None)
        expected = mne.minimum_norm.apply_inverse(
            evoked, operator, 1 / 9, inverse.NAMES[method]
        ).data
    signals = surviving_signals([(AVERAGE, NOTHING)])
    ours = (signals.of_scalp @ solved["sol"]["data"]).reshape(N - 1, -1, 3)
    found = inverse.magnitude(
        inverse.kernel(ours, grid, method), signals.of_cleaned[0] @ AVERAGE @ data_uv
    )
    np.testing.assert_allclose(
        found * (1e-6 * 0.015**3 if method == "eloreta" else 1), expected, 1e-3
    )


def density(head, lead, cleaning, recorded):
    signals = surviving_signals([(cleaning, NOTHING)])
    kernel = inverse.kernel(np.tensordot(signals.of_scalp, lead, 1), head.grid, "loreta")
    return inverse.magnitude(kernel, signals.of_cleaned[0] @ cleaning @ recorded)


def test_no_reference_changes_the_sources(coarse, lead):
    potentials = np.random.default_rng(0).normal(size=(N, 2))
    expected = density(coarse[1], lead, AVERAGE, potentials)
    for cleaning in (np.eye(N), np.eye(N) - np.eye(N)[-2:].mean(axis=0)):
        found = density(coarse[1], lead, cleaning, potentials - potentials[9])
        np.testing.assert_allclose(found, expected, rtol=1e-6)


def test_an_interpolated_channel_counts_as_if_it_had_not_been_recorded(cap):
    mending = np.eye(N)
    mending[0] = [0, *interpolation(cap(CAP)[1:], cap(CAP)[:1])[0]]
    of_scalp = surviving_signals([(AVERAGE @ mending, NOTHING)]).of_scalp
    without = np.pad(np.eye(N - 1) - 1 / (N - 1), (1, 0))
    np.testing.assert_allclose(of_scalp.T @ of_scalp, without, atol=1e-6)


def test_the_model_predicts_the_cleaned_data_of_every_run_whatever_was_removed():
    rng = np.random.default_rng(0)
    blink, unmixing = AVERAGE @ rng.normal(size=N), rng.normal(size=N)
    ica = np.eye(N) - np.outer(blink, unmixing) / (unmixing @ blink)
    mending = np.eye(N)
    mending[3] = (mending[2] + mending[4]) / 2
    runs = [(ica @ AVERAGE, rng.normal(size=(N, 1))), (ica @ AVERAGE @ mending, NOTHING)]
    signals, brain = surviving_signals(runs), rng.normal(size=N)
    assert N - 5 <= len(signals.of_scalp) < N - 2
    for (cleaning, others), reader in zip(runs, signals.of_cleaned, strict=True):
        cleaned = cleaning @ (brain + 50) + 30 * others.sum(axis=1)
        # A direction that every run keeps to 99 % counts as shared, so this is not exact.
        np.testing.assert_allclose(reader @ cleaned, signals.of_scalp @ brain, atol=0.01)


def test_a_component_that_cleaning_almost_removes_is_not_brought_back():
    blink = AVERAGE @ np.random.default_rng(0).normal(size=N)
    ica = np.eye(N) - 0.999 * np.outer(blink, blink) / (blink @ blink)
    signals = surviving_signals([(ica @ AVERAGE, NOTHING)])
    assert len(signals.of_scalp) == N - 2
    np.testing.assert_allclose(signals.of_cleaned[0] @ ica @ blink, 0, atol=1e-9)
