"""`phy.sinr.effective_gains` for large networks, without the array g of K × K × B values.

Row k of g is a sum over k's RUs. It is kept only from the first of them to the last.
"""

from collections.abc import Iterable

import numpy as np

from cfran.common.arrays import Array, power
from cfran.common.phy.sinr import Gains

FROM_VALUES = 2**21  # of g


def gains_by_edge(
    terms: Iterable[tuple[int, Array]], sizes: Array, ul_powers: Array, dl_powers: Array
) -> Gains:
    """`terms` has, for each edge (ℓ, k), k and v_ℓkᴴ·h_ℓj of all UEs j, (K, B).

    sizes: (K,), the number of each UE's edges. The powers have the precision of the terms.
    """
    amplitudes = np.zeros(dl_powers.shape, np.result_type(dl_powers, np.complex64))
    uplink, downlink = np.zeros_like(dl_powers), None
    missing = sizes.tolist()
    rows: dict[int, Array] = {}
    for ue, term in terms:
        if ue in rows:
            rows[ue] += term
        else:
            rows[ue] = np.copy(term)  # which keeps the term's order in memory
        missing[ue] -= 1
        if missing[ue]:
            continue
        amplitudes[ue] = rows[ue][ue]
        cross = power(rows.pop(ue))
        cross[ue] = 0
        uplink[ue] = ul_powers @ cross
        cross *= dl_powers[ue]
        downlink = cross if downlink is None else np.add(downlink, cross, out=downlink)
    return Gains(amplitudes, uplink, np.zeros_like(uplink) if downlink is None else downlink)
