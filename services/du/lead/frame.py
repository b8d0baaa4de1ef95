"""One frame, from a decision to a report. A run is a loop over that. Start reading here."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from cfran.common.arrays import Array
from cfran.common.phy.clusters import NONE
from cfran.common.policies.schedulers import active_ues, checked_order
from cfran.common.wire.compare import same
from cfran.common.wire.peers import Peers
from cfran.proto import messages as m
from cfran.services.du.lead import scheduling
from cfran.services.du.lead.assignment import (
    Assignment,
    MeasuredGains,
    attach,
    make_assignment,
    measured_gains,
    send_assignment,
)
from cfran.services.du.lead.rounds import Rounds
from cfran.services.du.lead.stopwatch import Stopwatch
from cfran.services.du.ledger import Ledger

SOUNDING_SLOTS = 40  # sounding takes about as long as so many: this only moves the progress bar


@dataclass(frozen=True)
class Decision:
    """For one frame, and all schemes. What is None comes from the scenario's policies.

    active     the UEs that take part, most urgent first
    clusters   each UE's pilot (K,), and the mask of who serves whom (L, K)
    ul_powers  (K,), above 0 and at most 1
    dl_powers  (K,), weights that are scaled over the served UEs to the budget
    """

    active: Array | None = None
    clusters: tuple[Array, Array] | None = None
    ul_powers: Array | None = None
    dl_powers: Array | None = None


@dataclass(frozen=True)
class Report:
    """One scheme's frame, for all K UEs. The `rates` are the UL's, or without one the DL's."""

    pilots: Array  # (K,), NONE for a UE that sent nothing
    serves: Array  # (L, K)
    rates: Array  # (K,)


class Lead:
    """`save` gives all that lasts between frames. A lead that is made from it goes on there."""

    def __init__(
        self,
        setup: m.Setup,
        peers: Peers,
        progress: Callable[[float], None] = lambda share: None,
        saved: m.SavedLead | None = None,
    ) -> None:
        self._setup, self._settings, self._peers = setup, setup.settings, peers
        self._progress, self._ref = progress, m.Ref(setup.topology)
        self._groups = scheduling.groups_of(setup.settings)
        saved = saved or m.SavedLead(0, [], m.Account())
        self._frame, self._schedulers = saved.frame, list(saved.schedulers)
        self._ledger, self._clock = Ledger(setup), Stopwatch(saved.account.stages)
        self._ledger.add(saved.account)
        self._warnings = dict.fromkeys(saved.account.warnings)
        # These two are used again for as long as what they follow from stays the same.
        self._measured: MeasuredGains | None = None
        self._assigned: tuple[MeasuredGains, object, Assignment] | None = None

    def run(self, sound_only: bool = False) -> m.Account:
        """All frames that are left."""
        while self._frame < (self._settings.frames or 1):
            self.frame(Decision(), sound_only)
        return self.save().account

    def save(self) -> m.SavedLead:
        account = self._ledger.account(self._clock.stages(), list(self._warnings))
        return m.SavedLead(self._frame, list(self._schedulers), account)

    def frame(self, decision: Decision, sound_only: bool = False) -> dict[int, Report]:
        """Runs the next frame. The reports are by scheme."""
        with self._clock.stage("attach"):
            measured = self._measure()
        reports: dict[int, Report] = {}
        for place, group in enumerate(self._groups):
            with self._clock.stage("assign"):
                assignment = self._assign(decision, place, measured)
            with self._clock.stage("sound"):
                self._peers.ask_rus(assignment.rus, lambda node, _: node.sound(self._ref))
            if assignment.rus and not sound_only:
                self._slots(decision, assignment, place)
            reports |= self._close(assignment)
            first = reports[group.schemes[0]]
            self._schedulers[place] = scheduling.after_frame(
                self._schedulers[place],
                group,
                first.pilots != NONE,
                first.rates,
                measured.capacities,
            )
        self._frame += 1
        return reports

    def _measure(self) -> MeasuredGains:
        parts = attach(self._setup, self._peers, self._ledger, self._frame)
        if not (self._measured and same(parts, self._measured.parts)):
            self._measured = measured_gains(parts, self._settings)
        if not self._schedulers:
            self._schedulers = [scheduling.first_state(len(parts[0].gains)) for _ in self._groups]
        return self._measured

    def _assign(self, decision: Decision, place: int, measured: MeasuredGains) -> Assignment:
        """Picks the active UEs, forms their clusters, and tells everybody."""
        settings, active = self._settings, decision.active
        if active is not None:
            active = checked_order(active, measured.heard, "active")
        elif decision.clusters is None:
            history = scheduling.history_of(
                self._schedulers[place], settings, self._frame, measured
            )
            active = active_ues(settings.scheduler or "all", history)
        choice = active, decision.clusters and tuple(map(np.array, decision.clusters)), place
        before = self._assigned
        if before and before[0] is measured and same(before[1], choice):
            assignment = before[2]
        else:
            schemes = self._groups[place].schemes
            assignment = make_assignment(self._setup, measured, active, decision.clusters, schemes)
        assignment = send_assignment(self._setup, self._peers, self._ledger, assignment)
        self._assigned = measured, choice, assignment
        self._warnings |= dict.fromkeys(assignment.warnings)
        return assignment

    def _slots(self, decision: Decision, assignment: Assignment, place: int) -> None:
        settings, schemes = self._settings, assignment.schemes
        rounds = Rounds(self._setup, self._peers, self._ledger, self._clock, assignment)
        with self._clock.stage("allocate"):
            warnings = rounds.choose_powers_and_bits(decision.ul_powers, decision.dl_powers)
            self._warnings |= dict.fromkeys(warnings)
        rounds.warm_up(schemes)
        for steps in rounds.batches(schemes, settings.slots):
            share = (SOUNDING_SLOTS + steps[0].first_slot) / (SOUNDING_SLOTS + settings.slots)
            self._progress(
                (self._frame + (place + share) / len(self._groups)) / (settings.frames or 1)
            )
            nominal_gains = rounds.combine(steps)
            with self._clock.stage("allocate"):
                allocations = rounds.allocate(steps, nominal_gains)
            with self._clock.stage("radiate"):
                rounds.steer(allocations)

    def _close(self, assignment: Assignment) -> dict[int, Report]:
        """Takes in the DUs' counts of bytes, and the rates that the UEs report."""
        for account in self._peers.ask_dus(assignment.dus, lambda node, _: node.tally(self._ref)):
            self._ledger.add(account)
        with self._clock.stage("radiate"):
            reported = self._peers.air.close(self._ref).parts
        pilots = assignment.of_all_ues(assignment.graph.pilots, NONE)
        serves = assignment.of_all_ues(assignment.graph.is_edge, False)
        return {
            scheme: Report(pilots, serves, assignment.of_all_ues(rates, 0))
            for scheme, rates in zip(assignment.schemes, reported, strict=True)
        }
