"""Confidence intervals, against their definitions."""

import numpy as np
import pytest

from cfran.common.result import statistics
from cfran.common.result.statistics import ci95, quantile_ci95


@pytest.mark.parametrize(("topologies", "ues"), [(3, 7), (12, 30), (41, 1)])
def test_the_bootstrap_gives_what_sorting_each_resample_gives(topologies, ues):
    values = np.random.default_rng(1).exponential(size=(topologies, ues)).round(2)  # with ties
    picks = np.random.default_rng(0).integers(topologies, size=(statistics.RESAMPLES, topologies))
    resamples = values[picks].reshape(len(picks), -1)
    wanted = [
        np.quantile(np.quantile(resamples, 0.05, axis=1, method=side), share, method="inverted_cdf")
        for side, share in (("lower", 0.025), ("higher", 0.975))
    ]
    assert quantile_ci95(values, 0.05) == wanted


def test_the_bootstrap_agrees_with_the_closed_form_for_many_topologies():
    # A quantile of n uniform values has the variance p(1 − p)/n.
    low, high = quantile_ci95(np.random.default_rng(0).random((1000, 40)), 0.05)
    assert high - low == pytest.approx(2 * 1.96 * (0.05 * 0.95 / 40_000) ** 0.5, rel=0.25)


def test_the_interval_is_students():
    assert ci95(np.array([1.0, 2, 3, 4, 5])) == pytest.approx(2.776 * 0.5**0.5, abs=1e-3)
    assert ci95(np.array([1.0])) is None
