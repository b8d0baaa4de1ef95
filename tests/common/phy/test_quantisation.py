"""Block floating point gives the nearest value that its block can hold."""

import math

import numpy as np
import pytest

from cfran.common.phy import quantisation
from cfran.common.phy.quantisation import pack, pack_rows, unpack, unpack_rows
from cfran.services.air.draws import complex_normal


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


def test_block_floating_point_has_o_rans_layout():
    samples = np.array([255 - 256j] + [1 + 0j] * 11) / 2
    samples[0] += 0.5j  # -255: both within 9 bits at the exponent -1
    packed = quantisation.pack(samples, 9)
    mantissas = [255, -255] + [1, 0] * 11
    bits = "".join(f"{value % 512:09b}" for value in mantissas)
    assert packed.tobytes() == b"\xff" + int(bits, 2).to_bytes(27)
    np.testing.assert_array_equal(quantisation.unpack(packed, 9, 12), samples)


@pytest.mark.parametrize("bits", range(2, 17))
def test_quantising_errs_by_one_step_of_its_block_at_most(bits):
    samples = (
        complex_normal(np.random.default_rng(bits), (50, 24)) * np.logspace(-6, 6, 50)[:, None]
    )
    errors = quantisation.unpack(quantisation.pack(samples, bits), bits, 24) - samples
    peaks, worst = (np.abs(x.view(float).reshape(100, 24)).max(axis=1) for x in (samples, errors))
    assert (worst <= peaks * 2.0 ** (2 - bits)).all()


def test_rows_are_packed_each_at_its_own_width():
    stream, widths = np.random.default_rng(0), np.array([5, 0, 32, 2, 5], np.uint8)
    samples = stream.normal(size=(3, 5, 26)).astype(np.float32).view(np.complex64)
    packed = pack_rows(samples, widths)
    assert packed.shape == (3, 2 * 2 * 16 + 13 * 8 + 2 * 7)
    found = unpack_rows(packed, widths, 13)
    for row, bits in ((0, 5), (2, 0), (3, 2), (4, 5)):
        np.testing.assert_array_equal(found[:, row], unpack(pack(samples[:, row], bits), bits, 13))
    assert not found[:, 1].any()
