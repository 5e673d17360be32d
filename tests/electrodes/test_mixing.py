"""The short way through a dense cap's cleaning gives what the full product gives."""

import numpy as np
import pandas as pd
import pytest

from sleepevoked.design.trials.epochs import Epochs
from sleepevoked.electrodes.cleaned import CleanRun
from sleepevoked.electrodes.mixing import mixer
from studies import stored

N = 80


def cleaning(rng):
    """Shuffled channels, one interpolated, the first as reference, and two components removed."""
    matrix = np.eye(N + 3)[np.r_[40 : N + 3, 0:37]]
    matrix[7] = rng.dirichlet(np.ones(10)) @ matrix[10:20]
    matrix -= rng.normal(size=(N, 2)) @ rng.normal(size=(2, N)) / N @ matrix
    return matrix - matrix[0]


@pytest.mark.parametrize("n_rows", [3, 30, N])
@pytest.mark.parametrize("change", [lambda m: m, lambda m: 1e3 * m, lambda m: m - np.roll(m, 1, 0)])
def test_any_matrix_gives_its_product(change, n_rows):
    rng = np.random.default_rng(0)
    matrix = change(cleaning(rng))[:n_rows]
    samples = rng.normal(0, 30, (50, N + 3)).astype(np.float32)
    exact = samples @ matrix.T
    np.testing.assert_allclose(mixer(matrix)(samples), exact, atol=1e-5 * np.abs(exact).max())


def test_the_reference_reads_exactly_zero():
    rng = np.random.default_rng(0)
    mixed = mixer(cleaning(rng))(rng.normal(0, 30, (50, N + 3)).astype(np.float32))
    assert not mixed[:, 0].any() and mixed[:, 1].all()


@pytest.mark.parametrize("n_rows", [2, N])
@pytest.mark.parametrize(("baseline", "detrend"), [((-0.2, 0), True), (None, True), (None, False)])
def test_the_average_is_the_mean_of_the_epochs(tmp_path, n_rows, baseline, detrend):
    rng = np.random.default_rng(0)
    data = rng.normal(size=(N + 3, 2500)).cumsum(axis=1)
    store = stored(tmp_path / "a.vhdr", data, [f"E{i}" for i in range(len(data))])
    runs = {name: CleanRun(name, None, None, store, cleaning(rng)) for name in "ab"}
    epochs, weights = Epochs(runs, (-0.2, 0.5), baseline, detrend), np.eye(N)[-n_rows:]
    trials = pd.DataFrame({"recording": list("aaba"), "onset": [0.21, 2.0013, 5, 9.499]})
    each = epochs.read(trials, weights)
    np.testing.assert_allclose(epochs.mean(trials, weights), each.mean(axis=0), atol=1e-3)
