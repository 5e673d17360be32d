"""The joint correction of primary tests, against enumeration and on noise."""

from itertools import product

import numpy as np
import pytest
from scipy import stats

from sleepevoked.stats.primary import jointly_adjusted


def adjusted(differences, p=None, measures=None):
    p = np.full(len(differences), 1e-9) if p is None else np.array(p)
    return jointly_adjusted(p, np.array(differences), measures or ["a"] * len(p), 10_000, 0)


def test_it_is_the_step_down_maximum_of_t_over_all_sign_flips():
    differences = np.random.default_rng(0).normal([[1.5], [0.8], [0.0]], 1, (3, 8))
    signs = np.array(list(product([1, -1], repeat=8)))
    t = np.abs(stats.ttest_1samp(signs[:, None] * differences, 0, axis=-1).statistic)
    order = np.argsort(-t[0])
    steps = [(t[:, order[i:]].max(axis=1) >= t[0, order[i]] - 1e-9).mean() for i in range(3)]
    np.testing.assert_allclose(adjusted(differences)[order], np.maximum.accumulate(steps))


def test_its_floor_does_not_grow_with_the_number_of_tests():
    differences = np.random.default_rng(0).normal(10, 1, (40, 7))
    np.testing.assert_allclose(adjusted(differences), 2 / 2**7)


def test_a_measures_correlations_together_weigh_as_one_test():
    differences = [np.linspace(1, 2, 12), *np.full((20, 12), np.nan)]
    p = adjusted(differences, [2 / 2**12, 0.001, *[0.5] * 19], ["ssvep", *["behaviour"] * 20])
    assert p[0] < 2 * 2 / 2**12 and p[1] == pytest.approx(20 * 0.001) and p[2] == 1


def test_any_false_finding_is_as_rare_as_alpha():
    rng, found = np.random.default_rng(0), []
    for _ in range(600):
        differences = np.r_[rng.normal(size=(6, 9)), np.full((4, 9), np.nan)]
        p = np.r_[np.full(6, 1e-9), rng.random(4)]
        found.append(adjusted(differences, p, list("aaaaaabbbc")).min() < 0.05)
    assert 0.02 < np.mean(found) < 0.07
