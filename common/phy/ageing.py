"""A channel that changes between the pilots and the DL."""

import math

from cfran.common.arrays import Array
from cfran.common.phy.propagation import LIGHT_M_S


def ageing_correlation(delay_ms: float, speed_kmh: float, carrier_ghz: float) -> float:
    """Between a channel and the same channel after a delay d, in Jakes' model.

    ρ = J₀(2π·d·v·f/c)
    """
    moved_m = delay_ms / 1e3 * speed_kmh / 3.6
    if not moved_m:
        return 1.0
    from scipy.special import j0  # slow to import

    return float(j0(2 * math.pi * moved_m * carrier_ghz * 1e9 / LIGHT_M_S))


def aged(channels: Array, innovation: Array, correlation: float) -> Array:
    """The channels that the DL meets after a delay (docs/fronthaul.md).

        ρ·h + √(1 − ρ²)·h′

    channels and innovation: h and an independent draw h′, of any one shape.
    """
    return correlation * channels + math.sqrt(1 - correlation**2) * innovation
