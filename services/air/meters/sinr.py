"""The true SINRs of one step, from the RUs' beams and the true channels."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from cfran.common.arrays import Array, diagonal, power
from cfran.common.phy.clusters import Graph
from cfran.proto import messages as m

# For each of an RU's vectors (B, M, U) in turn, vᴴh of every UE, (K, B).
Through = Callable[[int, Array], Iterator[Array]]


@dataclass(frozen=True)
class Coherent:
    """All (K, B)."""

    useful: Array  # vₖᴴhₖ·√pₖ
    disturbance: Array  # the noise and interference in k's combiner
    dl_sinr: Array

    @property
    def ul_sinr(self) -> Array:
        sinr: Array = power(self.useful) / self.disturbance
        return sinr


def coherent(
    graph: Graph, through: Through, beams: list[m.Beams], norms: list[Array], ul_powers: Array
) -> Coherent:
    """The paper's UL and DL SINR, which share the terms |vₖᴴhⱼ|². `norms` are each RU's ‖v‖²."""
    ues, slots = len(graph.pilots), len(beams[0].vectors)
    coupling = np.zeros((ues, ues, slots), beams[0].vectors.dtype)  # vₖᴴhⱼ at [k, j]
    noise, dl_powers = np.zeros((2, ues, slots), coupling.real.dtype)
    for each, squares in zip(beams, norms, strict=True):
        members = graph.members[each.ru]
        for ue, row in zip(members, through(each.ru, each.vectors), strict=True):
            coupling[ue] += row
        noise[members] += squares.T
        dl_powers[members] = np.maximum(dl_powers[members], each.powers.T)

    useful = _take_diagonal(coupling)
    sending = (graph.served * ul_powers).astype(noise.dtype)
    disturbance, interference = np.where(noise > 0, noise, 1), np.zeros_like(noise)
    for ue in np.flatnonzero(graph.served):  # row by row, which stays in the cache
        cross = power(coupling[ue])
        disturbance[ue] += sending @ cross
        interference += cross * dl_powers[ue]
    dl_sinr = power(useful) * dl_powers / (1 + interference)
    return Coherent(useful * np.sqrt(sending)[:, None], disturbance, dl_sinr)


def distributed(graph: Graph, through: Through, beams: list[m.Beams]) -> Array:
    """The paper's DL SINR for `lzf` and `lpzf`, (K, B), in which the RUs' powers add."""
    useful, interference = np.zeros((2, len(graph.pilots), len(beams[0].vectors)))
    for each in beams:
        members = graph.members[each.ru]
        arriving = power(np.array([*through(each.ru, each.vectors)]))
        arriving *= each.powers.T[:, None]
        own = np.arange(len(members)), members
        useful[members] += arriving[own]
        arriving[own] = 0
        interference += arriving.sum(axis=0)
    sinr: Array = useful / (1 + interference)
    return sinr


def rate(sinr: Array) -> Array:
    """log₂(1 + SINR), in bit/s/Hz."""
    rates: Array = np.log1p(sinr, dtype=float) / np.log(2)
    return rates


def _take_diagonal(coupling: Array) -> Array:
    """Moves the useful terms (K, B) out: subtracting them from a sum would cost the digits."""
    view = diagonal(coupling.transpose(2, 0, 1)).T
    useful = view.copy()
    view[:] = 0
    return useful
