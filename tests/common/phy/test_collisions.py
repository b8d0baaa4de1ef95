"""What colliding SRS adds to each sample, against loops over the links and the samples."""

import numpy as np
import pytest

from cfran.common.phy.collisions import Collisions
from tests.support import gaussian

SIZES, ANTENNAS, SAMPLES = [4, 1, 3], 3, 17
RUS = np.repeat(range(len(SIZES)), SIZES)


@pytest.mark.parametrize("period", [1, 5, 16, SAMPLES])
@pytest.mark.parametrize("differs", ["nothing", "a subcarrier", "an unseen gain"])
def test_collisions_whether_or_not_the_hopping_repeats(period, differs):
    stream, links, slots = np.random.default_rng(0), len(RUS), np.arange(SAMPLES) % period
    gains, weights = stream.random(links), stream.random((links, SAMPLES))
    subcarriers = stream.integers(3, size=(links, period))[:, slots]
    unseen = stream.random((links, period))[:, slots]
    if differs == "a subcarrier":
        subcarriers[0, -1] = (subcarriers[0, -1] + 1) % 3
    if differs == "an unseen gain":
        unseen[0, -1] += 1
    roots, whitening = gaussian(1, 2, links, ANTENNAS, ANTENNAS)
    covariances = roots @ roots.conj().mT

    colliding, disturbance = unseen.copy(), np.zeros((links, SAMPLES))
    background = np.tile(np.eye(ANTENNAS, dtype=complex), (links, 1, 1))
    for link, sample in np.ndindex(links, SAMPLES):
        added = unseen[link, sample] * np.eye(ANTENNAS, dtype=complex)
        for other in np.flatnonzero(RUS[link] == RUS):
            if other != link and subcarriers[other, sample] == subcarriers[link, sample]:
                colliding[link, sample] += gains[other]
                added += covariances[other]
        background[link] += weights[link, sample] * added
        disturbance[link, sample] = np.vdot(whitening[link], whitening[link] @ added).real

    found = Collisions(gains, subcarriers, colliding, SIZES)
    np.testing.assert_allclose(found.disturbance(whitening, covariances), disturbance, 1e-12)
    np.testing.assert_allclose(found.background(weights, covariances), background, 1e-12)
