"""The paper's channel, on the beams of the DFT."""

import numpy as np

from cfran.services.air.channels import DftLinks


def test_a_beam_on_the_border_belongs_to_the_lower_side_only():
    links = DftLinks(np.ones((1, 1)), np.array([[22.5]]), 16, 45)
    assert np.flatnonzero(links.support([0], [0])[0]).tolist() == [0, 1]
