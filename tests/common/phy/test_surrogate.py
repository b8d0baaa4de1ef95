"""The stand-in for R-PCA's errors."""

import numpy as np

from cfran.common.phy.surrogate import Surrogate


def test_the_surrogate_draws_from_the_gains_bin_and_shifts_it():
    gains_db = np.arange(200.0)
    beams = np.where(gains_db[:, None] < 10, [0, 0, 0, 1], [1, 0, 0, 0])  # the weakest 5% miss
    surrogate, stream = Surrogate.train(gains_db, np.ones(200), beams), np.random.default_rng(0)
    assert surrogate.draw(-50, 2, 1, stream).tolist() == [False, True, False, False]
    assert surrogate.draw(12, 2, 1, stream).tolist() == [False, False, True, False]
