"""The vectorizable series, against NumPy in double precision."""

import numpy as np
import reference

from cwlib import _lanes as lanes


def test_log_and_exp_keep_single_precision():
    for x in np.geomspace(2.0**-32, 2.0**32, 2001).astype(np.float32):
        assert abs(lanes.log(x) - np.log(float(x))) <= 2e-7 * max(1, abs(np.log(float(x))))
    for x in np.linspace(0, 60, 2001).astype(np.float32):
        assert abs(lanes.exp_minus(x) / np.exp(-float(x)) - 1) <= 1e-6
    assert lanes.exp_minus(np.float32(1e30)) == lanes.exp_minus(np.float32(60)) > 0


def test_both_halves_of_a_random_word_are_uniform_and_independent():
    numbers = np.empty(400_000, np.float32)
    lanes.fill_uniform(numbers, np.uint64(1))
    counts = np.histogram2d(numbers[0::2], numbers[1::2], bins=20, range=[(0, 1)] * 2)[0]
    assert reference.fits(counts, np.full(400, 1 / 400)) and numbers.min() > 0
