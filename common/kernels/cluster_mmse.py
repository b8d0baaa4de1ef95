"""`phy.cluster_combining.cluster_mmse`, solved in as many dimensions as the cluster knows UEs."""

import numpy as np

from cfran.common.arrays import Array, solve_loaded
from cfran.common.kernels.partial_channels import PartialChannels


def cluster_mmse(channels: PartialChannels) -> Array:
    """x, (B, known UEs), such that Ĥx is the vector. Each RU's rows are divided by its σ first.

    (I + Ĥ·Ĥᴴ)⁻¹ ĥ = Ĥ·(I + Ĥᴴ·Ĥ)⁻¹ e₀
    """
    return solve_loaded(channels.gram(), 1.0, np.eye(channels.known, 1))[..., 0]
