"""A cluster's channels, as the kernels take them and as one whole matrix."""

import numpy as np

from cfran.common.kernels.partial_channels import PartialChannels
from tests.support import gaussian


def partial_channels(blocks, columns):
    grams = [(block.conj().mT @ block).reshape(len(block), -1).T for block in blocks]
    return PartialChannels(blocks, grams, columns, 1 + max(map(max, columns)))


def spread_cluster(antennas=4, scales=(1, 1, 1)):
    """Three RUs, which each know some of 6 UEs. Each RU's block is multiplied by its scale."""
    columns = [np.array([3, 0, 1]), np.array([0]), np.array([5, 1, 2, 0, 4])]
    blocks = [scales[ru] * gaussian(ru, 7, antennas, len(at)) for ru, at in enumerate(columns)]
    matrix = np.zeros((7, 3 * antennas, 6), complex)
    for ru, at in enumerate(columns):
        for place, ue in enumerate(at):
            matrix[:, ru * antennas : (ru + 1) * antennas, ue] = blocks[ru][..., place]
    return partial_channels(blocks, columns), matrix
