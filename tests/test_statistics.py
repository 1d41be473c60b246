import numpy as np
import pytest
from scipy.stats import binom

from cwlib._statistics import bernstein_limit


def test_the_limit_solves_bernsteins_inequality():
    variance = np.array([0, 0.01, 3, 1e6])
    limit = bernstein_limit(variance, 2, 1e-4)
    np.testing.assert_allclose(np.exp(-(limit**2) / 2 / (variance + 2 * limit / 3)), 1e-4)


@pytest.mark.parametrize("p", [1e-5, 1e-3, 0.5])
def test_a_binomial_exceeds_the_limit_no_more_often_than_stated(p):
    count = binom(1000, p)
    assert count.sf(count.mean() + bernstein_limit(count.var(), 1, 1e-6)) <= 1e-6


def test_rare_events_need_the_largest_term():
    count = binom(1000, 1e-5)
    assert count.sf(count.mean() + bernstein_limit(count.var(), 0, 1e-6)) > 1e-3
