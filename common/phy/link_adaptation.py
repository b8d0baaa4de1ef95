"""5G's modulation and coding schemes (MCSs): when a block fails, and how the DU chooses one."""

from functools import cache

import numpy as np

from cfran.common.arrays import Array
from cfran.common.phy.bicm import in_db, sinr_db_for

# TS 38.214, Table 5.1.3.1-2: for each number of bits a symbol, the code rates times 1024.
CODE_RATES = {
    2: (120, 193, 308, 449, 602),
    4: (378, 434, 490, 553, 616, 658),
    6: (466, 517, 567, 616, 666, 719, 772, 822, 873),
    8: (682.5, 711, 754, 797, 841, 885, 916.5, 948),
}
# These two go by the MCS's index: Qₘ, and Qₘ·r.
MODULATION = np.array([bits for bits, rates in CODE_RATES.items() for _ in rates])
BITS_PER_SYMBOL = MODULATION * np.concatenate(list(CODE_RATES.values())) / 1024
HIGHEST_MCS = len(MODULATION) - 1
UPLINK, DOWNLINK = 0, 1  # the places on an axis of directions
HARQ_PROCESSES = 4  # a failed block is sent again after so many of its UE's TTIs
TENTH_QUANTILE = -1.2816  # of the standard normal distribution
REPORT_WEIGHT = 0.1
NACK_STEP_DB = 1.0


@cache
def thresholds_db(gap_db: float) -> Array:
    """I⁻¹(Qₘ·r) + gap, (MCSs,): the effective SINR at which a tenth of the blocks fail."""
    thresholds: Array = sinr_db_for(BITS_PER_SYMBOL, MODULATION) + gap_db
    return thresholds


def is_decoded(margin_db: Array, normals: Array) -> Array:
    """A block that is x dB above its threshold fails with the probability Φ(−1.2816·(1 + 2x)).

    That is 10% at the threshold, and 90% at 1 dB under it. `normals` are draws of N(0, 1).
    """
    decoded: Array = normals >= TENTH_QUANTILE * (1 + 2 * margin_db)
    return decoded


def report_db(sinrs: Array) -> Array:
    """2^(mean of log₂(1 + γ)) − 1 in dB, for linear SINRs (fading blocks, …)."""
    return in_db(np.expm1(np.log1p(sinrs).mean(axis=0)))


def averaged_db(average_db: Array, reported_db: Array) -> Array:
    updated: Array = average_db + REPORT_WEIGHT * (reported_db - average_db)
    return updated


def choose_mcs(sinr_db: Array, gap_db: float) -> Array:
    """The highest MCS whose threshold is at most this SINR, or else the lowest."""
    return np.asarray(thresholds_db(gap_db)[1:].searchsorted(sinr_db, side="right"))


def offset_steps_db(acks: Array, mcs: Array, target_bler: float) -> Array:
    """The outer loop: what the answer to a first transmission adds to the offset.

    A NACK adds 1 dB, and an ACK takes off target/(1 − target) dB, so the offset rests where the
    BLER meets its target. It stays where the MCS cannot follow, since it would grow without end.
    """
    down_db = NACK_STEP_DB * target_bler / (1 - target_bler)
    return np.where(acks, -down_db * (mcs < HIGHEST_MCS), NACK_STEP_DB * (mcs > 0))
