"""Signals on their way through the air: the payload, and DL beams that have aged."""

import math
from collections.abc import Iterator

import numpy as np

from cfran.common.arrays import Array, hermitian
from cfran.common.phy.propagation import LIGHT_M_S
from cfran.common.scenario import Scenario
from cfran.proto import messages as m
from cfran.services.air.draws import Purpose, complex_normal
from cfran.services.air.propagation import World


def symbols(world: World, step: m.Step, purpose: Purpose) -> Array:
    """Every UE's data in one direction, (B, K, T). UEs in outage have none."""
    shape = (step.slots, len(world.ues), world.scenario.payload.symbols)
    sending = world.graph.served[:, None]

    def draw() -> Array:
        stream = world.draws.stream(purpose, 0, step.first_slot)
        sent: Array = complex_normal(stream, shape) * sending
        return sent

    return world.once(step, purpose, 0, draw)


def at_ru(world: World, step: m.Step, ru: int, ul_powers: Array) -> Array:
    """The uplink data as an RU's antennas get it, (B, M, T)."""
    signal = world.white(step, Purpose.UL_NOISE, ru, world.antennas, world.scenario.payload.symbols)
    channels = world.fading(step, ru).of(world.ues) * np.sqrt(ul_powers, dtype=signal.real.dtype)
    signal += channels @ symbols(world, step, Purpose.UL_SYMBOLS)
    return signal


def at_ues(world: World, step: m.Step, signals: dict[int, Array]) -> Array:
    """What the UEs get, (B, K, T), when RUs send these signals (B, M, T)."""
    total = world.white(step, Purpose.DL_NOISE, 0, len(world.ues), world.scenario.payload.symbols)
    rho = correlation(world.scenario)
    for ru, signal in signals.items():
        channels = world.fading(step, ru).of(world.ues)
        if rho < 1:
            channels = _aged(rho, channels, world.innovation(step, ru).of(world.ues))
        total += hermitian(channels) @ signal
    return total


def correlation(scenario: Scenario) -> float:
    """ρ = J₀(2π·d·v·f/c), between the channel at the pilot and the one that the DL beam meets."""
    moved_m = scenario.fronthaul.delay_ms / 1e3 * scenario.time.speed_kmh / 3.6
    if not moved_m:
        return 1.0
    from scipy.special import j0  # slow to import

    return float(j0(2 * math.pi * moved_m * scenario.radio.carrier_ghz * 1e9 / LIGHT_M_S))


def through_aged(world: World, step: m.Step, ru: int, vectors: Array) -> Iterator[Array]:
    """As `Fading.through`, on the channel that the DL meets."""
    rho = correlation(world.scenario)
    old, new = world.fading(step, ru).through(vectors), world.innovation(step, ru).through(vectors)
    return (_aged(rho, *pair) for pair in zip(old, new, strict=True))


def _aged(rho: float, old: Array, new: Array) -> Array:
    return rho * old + math.sqrt(1 - rho**2) * new
