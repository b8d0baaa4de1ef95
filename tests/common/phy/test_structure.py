"""Which RUs take the fit by DFT beams, against that rule worked out on every link."""

import numpy as np

from cfran.common.arrays import slices_of
from cfran.common.phy.array import AntennaArray
from cfran.common.phy.structure import BEAM_MARGIN, Scatter, on_beams

LINE, VARIANCE = AntennaArray(1, 4), 0.01
SPARE = 7 - 4  # the unknowns of a Toeplitz matrix, less those of the beams


def test_an_ru_takes_the_beams_if_they_fit_its_links_in_the_mean():
    """Each link is a power times I, and a Toeplitz part that is orthogonal to all beams."""
    off_beams = np.eye(4, k=1) / 3 - np.eye(4, k=-3)
    off_beams = (off_beams + off_beams.T) / np.linalg.norm(off_beams + off_beams.T)
    by_ru = {  # each link's power, and its misfit over the margin
        "only the strongest is off, and the others make up for it": [(9, 2.9), (1, 0), (1, 0)],
        "the strongest is too far off": [(1, 0), (9, 3.1), (1, 0)],
        "a weak link is too far off": [(9, 0), (1, 2.1)],
        "one link that fits": [(5, 0.9)],
    }
    sizes = [len(links) for links in by_ru.values()]
    powers, misfits = np.concatenate(list(by_ru.values())).T[..., None, None]
    matrices = powers * np.eye(4) + np.sqrt(misfits * BEAM_MARGIN * SPARE * VARIANCE) * off_beams
    whitening = np.tile(np.eye(4, dtype=complex), (len(powers), 1, 1))
    scatter = Scatter(matrices.astype(complex), whitening, np.full(len(powers), VARIANCE))

    takes, fitted = on_beams(scatter, LINE, np.zeros(len(powers)), slices_of(sizes))
    assert takes.tolist() == np.repeat([True, False, False, True], sizes).tolist()
    np.testing.assert_allclose(fitted, powers[takes] * np.eye(4), atol=1e-12)
