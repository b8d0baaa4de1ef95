"""Sharing an RU's link among its edges: what each width costs, and which are worth buying."""

import numpy as np

from cfran.common.arrays import Array
from cfran.common.phy.quantisation import FLOAT, distortion, row_bytes
from cfran.common.policies.plan import SchemePlan

HEADER_BYTES = 160  # at most, of all that one RU and one DU send each other in a batch, each way


def bits_up_to(bits: int) -> Array:
    """Silence, and each mantissa width. With no most `bits`, float32 too."""
    return np.array([0, *range(2, (bits or 16) + 1), *([] if bits else [FLOAT])], np.uint8)


def edge_bytes(plan: SchemePlan, widths: Array, symbols: int, ues: int, sounded: int) -> Array:
    """What an edge sends in a slot at each width, in its busier direction.

    Its RU serves `ues` and has sounded `sounded`; `symbols` is all data symbols of a slot.
    """
    nominal = plan.central is not None or plan.rounds > 0
    side = plan.kind.side_bytes(widths, nominal, ues, sounded)
    sizes: Array = (row_bytes(symbols, widths) + side) * (widths > 0)
    return sizes


def allocate_bits(
    edges: tuple[Array, Array], sinrs: Array, widths: Array, costs: Array, budgets: Array
) -> Array:
    """A width for each edge, such that each RU's `costs` (edges, widths) fit in its budget (L,).

    `edges` are the RU and the UE of each, RU by RU, and `sinrs` what each has alone, unquantised.
    An RU values an edge by log(1 + its SINR after quantising + half those of the UE's others).
    """
    rus, ues = edges
    kept = sinrs[:, None] / (1 + distortion(widths) * (1 + sinrs[:, None])) * (widths > 0)
    others = (np.bincount(ues, sinrs)[ues] - sinrs).clip(0) / 2
    bought: Array = widths[_buy(np.log1p(kept + others[:, None]), costs, rus, budgets)]
    return bought


def _buy(worth: Array, costs: Array, rus: Array, budgets: Array) -> Array:
    """Step by step, each RU widens the edge that gains most for the bytes, while any fits."""
    rich = np.bincount(rus, costs[:, -1], len(budgets)) <= budgets
    chosen = np.where(rich[rus], costs.shape[1] - 1, 0)
    left, edges = budgets.astype(float), np.flatnonzero(~rich[rus])
    while len(edges):
        extra = costs[edges] - costs[edges, chosen[edges], None]
        gain = worth[edges] - worth[edges, chosen[edges], None]
        merit = np.where((extra > 0) & (extra <= left[rus[edges], None]), gain / extra.clip(1), -1)
        steps, best = merit.argmax(axis=1), merit.max(axis=1)
        order = np.lexsort((-best, rus[edges]))
        winners = order[np.unique(rus[edges[order]], return_index=True)[1]]
        winners = winners[best[winners] > -1]
        left[rus[edges[winners]]] -= extra[winners, steps[winners]]
        chosen[edges[winners]] = steps[winners]
        edges = edges[best > -1]
    return chosen
