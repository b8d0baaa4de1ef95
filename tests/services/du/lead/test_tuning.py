"""An edge gets the most bits that fit in its link, to the byte."""

import math

import numpy as np
import pytest

from tests.support import run_small

PILOTS, BLOCK_SYMBOLS, SLOTS = 12, 132, 4  # 120 data symbols are 10 blocks of 12
HEADER_BYTES = 160 / 50  # in a slot of a full batch


def block_bytes(bits):
    return 1 + 3 * bits


def bits_of_each_edge(scheme, ues, slot_bytes):
    """Each UE is heard by one RU of its own. The bits are read from the symbols' traffic."""
    result = run_small(
        network={"gains_db": np.where(np.eye(ues), -90, -250), "antennas": 1, "dus": 2},
        radio={"ue_power_dbm": 10, "block_symbols": BLOCK_SYMBOLS},
        clusters__pilots=PILOTS,
        schemes={"a": scheme},
        slots=SLOTS,
        payload__symbols=BLOCK_SYMBOLS - PILOTS,
        fronthaul__capacity_mbit_s=slot_bytes * 8 * 10 / BLOCK_SYMBOLS,
    )
    sent = np.array(result.fronthaul.per_ru["uplink"]["symbols"]) / (10 * SLOTS)
    return set(((sent - 1) // 3).tolist())


@pytest.mark.parametrize(
    ("scheme", "ues", "side_bytes"),
    [
        # The DL is the busier way, with a real weight and a power.
        ({"csi": "ideal", "combiner": "lean", "dl_power": "equal"}, 2, 8),
        # A norm goes up, and for duality a block of scalars, which have 2 bits more.
        ({"csi": "ideal", "combiner": "lean"}, 2, 4 + block_bytes(8)),
        ({"csi": "ideal", "combiner": "lean", "dl_power": "local_duality"}, 2, 4 + block_bytes(8)),
        # A noise goes too, and 24 residuals a block: of the RU's UE and 2τ others, if so many are.
        ({"csi": "learned", "combiner": "irc"}, 3, 8 + (1 + math.ceil(3 / 24)) * block_bytes(8)),
        ({"csi": "learned", "combiner": "irc"}, 49, 8 + (1 + math.ceil(25 / 24)) * block_bytes(8)),
    ],
)
def test_the_sixth_bit_is_bought_as_soon_as_it_fits(scheme, ues, side_bytes):
    needed = 10 * block_bytes(6) + side_bytes + HEADER_BYTES
    assert bits_of_each_edge(scheme, ues, needed + 0.01) == {6}
    assert bits_of_each_edge(scheme, ues, needed - 0.01) == {5}
