"""The lead's side of one scheme's DL powers: it joins the DUs' parts for a rule, and deals out."""

from functools import cached_property

import numpy as np

from cfran.common.arrays import Array, read_only
from cfran.common.phy.duality import unknown_gains
from cfran.common.policies.dl_power import CentralRule, Downlink, central_powers
from cfran.common.policies.plan import SchemePlan
from cfran.common.wire.peers import present
from cfran.proto import messages as m
from cfran.services.du.assignment import Assignment
from cfran.services.du.tuning import Tuning

SOLVE_ENTRIES = 2**17  # of the K × K systems that are built and solved together


class Allocator:
    """A rule sees only the UEs that have a beam. Messages number all UEs."""

    def __init__(
        self, settings: m.Settings, assignment: Assignment, plan: SchemePlan, tuning: Tuning
    ) -> None:
        self._limit, self._assignment, self._plan, self._tuning = (
            settings.ru_limit,
            assignment,
            plan,
            tuning,
        )
        self._active_edges = (
            assignment.graph.is_edge if tuning.widths is None else tuning.widths > 0
        )
        self._ues = np.flatnonzero(self._active_edges.any(axis=0))
        powers = np.ones(len(assignment.hosts)) if tuning.ul_powers is None else tuning.ul_powers
        self._ul_powers = powers.astype(float)

    def for_dus(self) -> list[m.DuTuning]:
        assignment, plan, widths = self._assignment, self._plan, self._tuning.widths
        talk = plan.kind.has_uplink and not plan.central and (plan.rounds or self._limit)
        far = [self._unknown @ self._ul_powers, self._unknown.sum(axis=0)] if plan.rounds else []
        tunings = []
        for du, ues in assignment.ues_at.items():
            heard, leaks = [sums[ues] for sums in far] or [None, None]
            own_widths = None if widths is None else widths[assignment.edges_at(du)]
            hosts = assignment.hosts if talk else None
            tunings.append(m.DuTuning(du, self._tuning.ul_powers, hosts, heard, leaks, own_widths))
        return tunings

    def mean_nominal_gains(self, probed: list[tuple[int, list[m.DuValue]]]) -> Array:
        """θ, (K, K), from each probed batch's slots and the DUs' sums over them."""
        sums = [self._nominal(parts, slice(None), slots)[0] for slots, parts in probed]
        mean: Array = np.sum(sums, axis=0) / sum(slots for slots, _ in probed)
        return mean

    def dl_powers(self, step: m.Step, parts: list[m.DuValue]) -> list[m.DuValue]:
        """For each DU: its UEs' powers, or the factor for those that it has found by itself."""
        plan, assignment, count = self._plan, self._assignment, len(self._ues)
        if plan.central:
            powers = self._central(plan.central, step, parts)
            return [m.DuValue(du, powers[:, ues]) for du, ues in assignment.ues_at.items()]
        if not (plan.rounds or (self._limit and plan.kind.has_uplink)):
            return []
        sums = [part.values for part in sorted(parts, key=lambda part: part.du)]
        total = np.sum(sums, axis=0, dtype=float) if plan.rounds else np.full(step.slots, count)
        scale = (len(assignment.gains) * self._limit or count) / np.where(total > 0, total, 1)
        return [m.DuValue(du, scale.astype(np.float32)) for du in assignment.dus]

    @cached_property
    def _unknown(self) -> Array:
        assignment = self._assignment
        return unknown_gains(
            assignment.gains * assignment.graph.served, assignment.graph.is_edge, self._active_edges
        )

    def _central(self, rule: CentralRule, step: m.Step, parts: list[m.DuValue]) -> Array:
        ues, name = self._ues, self._plan.scheme.dl_power
        known = (self._assignment.gains, self._active_edges, self._ul_powers)
        gains, serves, ul_powers = (read_only(each[..., ues]) for each in known)
        powers = np.zeros((step.slots, len(self._ul_powers)), parts[0].values.dtype)
        together = max(1, SOLVE_ENTRIES // powers.shape[1] ** 2)
        for first in range(0, step.slots if len(ues) else 0, together):
            slots = slice(first, first + together)
            nominal, shares = self._nominal(parts, slots), self._shares(parts, slots)
            downlink = Downlink(nominal, gains, serves, ul_powers, self._limit or None, shares)
            powers[slots, ues] = central_powers(name, rule, downlink)
        return powers

    def _nominal(self, parts: list[m.DuValue], slots: slice, summed: int = 1) -> Array:
        """θ, (B, K, K): what estimates cover, plus what gains say or else the DUs' spill."""
        assignment, ues = self._assignment, len(self._ul_powers)
        theta = np.empty((len(parts[0].values[slots]), ues, ues))
        if parts[0].spill is None:
            np.multiply(self._unknown, summed, out=theta)
        for part in parts:
            if part.spill is not None:
                theta[:, assignment.ues_at[part.du]] = part.spill[slots]
            pairs = assignment.couplings[part.du]
            places = pairs.ues.astype(int) * ues + pairs.heard
            places = places + ues**2 * np.arange(len(theta))[:, None]
            np.add.at(theta.ravel(), places.ravel(), part.values[slots].astype(float).ravel())
        return theta if len(self._ues) == ues else theta.take(self._ues, 1).take(self._ues, 2)

    def _shares(self, parts: list[m.DuValue], slots: slice) -> Array | None:
        if not self._limit:
            return None
        shares = np.zeros((len(parts[0].values[slots]), *self._active_edges.shape))
        for part in parts:
            shares[:, *self._assignment.edges_at(part.du)] = present(part.shares)[slots]
        return read_only(shares[..., self._ues])
