"""The RUs' beams of one step, and what the true channels make of them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cfran.common.arrays import Array, energy, padded
from cfran.proto import messages as m
from cfran.services.air.channels import Fading
from cfran.services.air.signals import Signals


@dataclass(frozen=True)
class Beams:
    """Edges run RU by RU, so that rounding does not depend on which RU was first."""

    signals: Signals
    step: m.Step
    vectors: dict[int, Array]  # by group of RUs, (R, B, M, U)
    ues: Array  # (edges,)
    norms: Array  # (edges, B), ‖v‖²
    powers: Array  # (edges, B)

    def through_channels(
        self, downlink: bool, term: Callable[[Array], Array] | None = None
    ) -> Array:
        """g_kj = Σ_ℓ v_ℓkᴴ·h_ℓj over k's RUs, (K, K, B); or the sum of a `term` of each product."""
        fading = self.signals.propagation.fading
        return self.through(lambda group: fading(self.step, group, downlink), term)

    def through(
        self, of_group: Callable[[int], Fading], term: Callable[[Array], Array] | None = None
    ) -> Array:
        """The same, with any channels for each group of RUs."""
        propagation, members = self.signals.propagation, self.signals.graph.members
        ues, example = len(propagation.ues), next(iter(self.vectors.values()))[:0]
        sums = np.zeros((ues, ues, self.step.slots), (term(example) if term else example).dtype)
        for group, vectors in self.vectors.items():
            products = of_group(group).through(vectors)
            for ru, rows in zip(propagation.groups[group], products, strict=True):
                for ue, row in zip(members[ru].tolist(), rows, strict=False):  # less the padding
                    sums[ue] += term(row) if term else row
        return sums

    def sum_by_ue(self, by_edge: Array) -> Array:
        """From (edges, B) to (K, B)."""
        sums = np.zeros((len(self.signals.graph.pilots), self.step.slots))
        np.add.at(sums, self.ues, by_edge)
        return sums

    @cached_property
    def by_ue(self) -> tuple[Array, Array]:
        """Each UE's ‖v‖² and DL power, both (K, B). A silent edge has the power 0."""
        order = np.argsort(self.ues, kind="stable")
        ues = self.ues[order]
        firsts = np.flatnonzero(np.concatenate([[True], ues[1:] != ues[:-1]]))
        count = len(self.signals.graph.pilots)
        norms, powers = np.zeros((2, count, self.step.slots), self.norms.dtype)
        norms[ues[firsts]] = np.add.reduceat(self.norms[order], firsts)
        powers[ues[firsts]] = np.maximum.reduceat(self.powers[order], firsts)
        return norms, powers


def dl_vectors_of(part: m.Beams) -> Array:
    """An RU's beams without their powers."""
    return part.vectors if part.dl_vectors is None else part.dl_vectors


def gather_beams(signals: Signals, step: m.Step, parts: list[m.Beams], with_powers: bool) -> Beams:
    """`parts` are in the order of their RUs. `with_powers` scales each vector by √q."""
    propagation, members = signals.propagation, signals.graph.members
    radiated = {part.ru: part for part in parts}
    vectors, norms = {}, []
    for group, _ in propagation.by_group(list(radiated)):
        rus = propagation.groups[group]
        own = [radiated[ru].vectors if ru in radiated else parts[0].vectors[..., :0] for ru in rus]
        width = max(len(members[ru]) for ru in rus)
        vectors[group] = padded(own, width)
        is_edge = np.arange(width) < np.array([each.shape[-1] for each in own])[:, None]
        norms.append(energy(vectors[group], axis=-2).mT[is_edge])
        if with_powers:
            powers = [
                radiated[ru].powers if ru in radiated else parts[0].powers[:, :0] for ru in rus
            ]
            vectors[group] = vectors[group] * np.sqrt(padded(powers, width))[..., None, :]
    ues = np.concatenate([members[ru] for ru in radiated])
    by_edge = np.concatenate([part.powers.T for part in parts])
    return Beams(signals, step, vectors, ues, np.concatenate(norms), by_edge)
