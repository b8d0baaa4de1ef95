"""The powers of duality for a whole batch, against the plain solve of each slot."""

import numpy as np
import pytest

from cfran.common.kernels import batch_duality
from cfran.common.phy.duality import duality_powers


def both_ways(slots, decades):
    stream, ues = np.random.default_rng(0), 60
    unknown, ul_powers = stream.uniform(0, 0.3, (ues, ues)), stream.uniform(0.1, 1, ues)
    j, k = np.divmod(stream.permutation(ues**2)[:400], ues)
    known = (10 ** stream.uniform(-2, decades, (slots, len(j)))).astype(np.float32)
    theta = np.tile(unknown, (slots, 1, 1))
    j[:5], k[5:10] = -1, -1  # pairs with a UE that is left out
    theta[:, j[10:], k[10:]] += known[:, 10:]
    found = batch_duality.duality_powers(unknown, (j, k), known, ul_powers)
    return found, duality_powers(theta, ul_powers)


@pytest.mark.parametrize(("slots", "decades"), [(1, 3), (9, 0), (9, 1.5)])
def test_every_slot_gets_the_plain_powers(slots, decades):
    np.testing.assert_allclose(*both_ways(slots, decades), rtol=2e-6)


def test_a_slot_gets_the_plain_powers_or_none(monkeypatch):
    counts = set()
    for steps in range(1, 12):
        monkeypatch.setattr(batch_duality, "MOST_STEPS", steps)
        found, plain = both_ways(9, 1.5)
        solved = ~np.isnan(found).all(axis=1)
        np.testing.assert_allclose(found[solved], plain[solved], rtol=2e-6)
        counts.add(solved.sum())
    assert counts > {0, 9}
