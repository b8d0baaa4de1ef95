"""Block floating point gives the nearest value that its block can hold."""

import math

import numpy as np
import pytest

from cfran.common.phy.quantisation import pack, unpack


def quantised(samples, bits):
    return unpack(pack(samples, bits), bits, samples.shape[-1])


def by_definition(block, bits):
    """The least exponent at which the largest part is under 2^(bits − 1) steps."""
    parts = [part for sample in block for part in (sample.real, sample.imag)]
    top = 2 ** (bits - 1)
    step = next(2.0**e for e in range(-126, 127) if max(map(abs, parts)) < top * 2.0**e)
    rounded = [min(math.floor(part / step + 0.5), top - 1) * step for part in parts]
    return np.array(rounded).view(complex)


def gaussian(count):
    return np.random.default_rng(0).normal(size=2 * count).astype(np.float32).view(np.complex64)


def test_values_go_to_the_nearest_step_and_the_largest_may_saturate():
    samples = np.array([7.9 - 7.9j, 2.4 + 2.6j, -2.4 - 2.6j, 0.49 - 0.49j])
    assert quantised(samples, 4).tolist() == [7 - 8j, 2 + 3j, -2 - 3j, 0]


@pytest.mark.parametrize("bits", [2, 5, 8, 9, 16])
def test_each_block_of_12_has_its_own_exponent(bits):
    samples = gaussian(41) * np.repeat([1e-9, 1, 3e7, 0.02], 12)[:41].astype(np.float32)
    blocks = [samples[first : first + 12].tolist() for first in range(0, 41, 12)]
    wanted = np.concatenate([by_definition(block, bits) for block in blocks])
    np.testing.assert_array_equal(quantised(samples, bits), wanted)


def test_the_error_has_no_mean_and_the_power_of_rounding():
    samples = gaussian(24_000)
    error = quantised(samples, 9) - samples
    power = np.mean(abs(error) ** 2)
    assert abs(error.mean()) ** 2 < 1e-3 * power
    assert power / 2 == pytest.approx(4.2 * 4.0**-9, rel=0.15)
