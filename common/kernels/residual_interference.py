"""`phy.nominal_gains.residual_interference`, summed over the RUs of each of a DU's clusters.

The UEs that an RU has not sounded take one matrix product for all RUs. The others are few.
"""

import numpy as np

from cfran.common.arrays import Array, power
from cfran.common.phy.processors import Processors


def residual_interference(
    processors: Processors,
    weights: Array,
    norms: Array,
    white_gains: Array,
    sounded: list[Array],
    residual_powers: list[Array],
) -> Array:
    """(B, u, K), from each edge's w and ‖v‖², (B, edges).

    The other arguments have a part for each of the DU's RUs: β, (K,), which is 0 for a sounded
    UE; the sounded UEs, (J,); and vᴴEv of the RU's edges, (B, edges, J).
    """
    factors = power(weights).T  # the slots come last here, so that a UE's terms lie together
    white = np.zeros((len(processors.ues), len(white_gains), len(norms)))
    white[processors.edge_ues, processors.edge_rus] = factors * norms.T
    total: Array = white_gains.T.astype(float) @ white
    rows = total.reshape(-1, len(norms))
    for edges, ues, own in zip(processors.edges_of, sounded, residual_powers, strict=True):
        terms = own.transpose(1, 2, 0).astype(float, order="C")
        terms *= factors[edges, None]
        places = processors.edge_ues[edges, None] * total.shape[1] + ues
        terms += rows.take(places, axis=0)
        rows[places] = terms
    return total.transpose(2, 0, 1)
