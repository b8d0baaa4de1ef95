"""With a capacity, the weights allow for the quantiser's noise, which grows with the signal."""

import numpy as np
import pytest

from tests.support import run_small


@pytest.mark.parametrize("combiner", ["lmmse", "lean"])
def test_the_sinrs_of_one_ues_quantised_edges_add_up(combiner):
    """Each edge keeps s/(1 + d·(1 + s)) of its SNR s, which is less than 1/d.

    Weights that ignore this listen to the strongest RU alone, and lose over 1 bit/s/Hz here.
    The other RUs are weak, so that their noise makes the quantisers' errors nearly independent.
    """
    snrs_db, antennas, bits = np.array([60, 18, 18, 15]), 4, 5
    result = run_small(
        network={"gains_db": snrs_db[:, None] - 104.0, "antennas": antennas},
        radio={"ue_power_dbm": 0, "spread_deg": 360},  # the noise is at -104 dBm
        schemes={"a": {"csi": "ideal", "combiner": combiner}},
        slots=50,
        payload={"symbols": 96, "bits": bits},
        fronthaul__capacity_mbit_s=1e6,
    )
    snrs = 10 ** (snrs_db / 10) * np.random.default_rng(0).gamma(antennas, size=(2000, 4))
    kept = snrs / (1 + 4.2 / 4**bits * (1 + snrs))
    wanted = np.log2(1 + kept.sum(axis=1)).mean()
    assert result.schemes["a"].ul_rate[0, 0] == pytest.approx(wanted, abs=0.35)
