"""The lead DU, which sets the order of a topology's stages. Start here to follow the flow."""

from collections.abc import Callable

from cfran.common.arrays import Array
from cfran.common.wire.peers import Peers
from cfran.proto import messages as m
from cfran.services.du.assignment import Assignment, assign, attach
from cfran.services.du.ledger import Ledger
from cfran.services.du.rounds import Rounds
from cfran.services.du.scheduling import SchemeGroup, tracks_of
from cfran.services.du.stopwatch import Stopwatch

SOUNDING_SLOTS = 40  # sounding takes about as long as so many: this only moves the progress bar


class Lead:
    def __init__(self, setup: m.Setup, peers: Peers, progress: Callable[[float], None]) -> None:
        self.setup, self.settings, self.peers = setup, setup.settings, peers
        self.ledger, self.clock = Ledger(setup), Stopwatch()
        self.warnings: dict[str, None] = {}
        self._progress, self._ref = progress, m.Ref(setup.topology)

    def run(self, sound_only: bool) -> m.Account:
        frames, tracks = self.settings.frames or 1, tracks_of(self.settings)
        for frame in range(frames):
            with self.clock.stage("attach"):
                heard = attach(self.setup, self.peers, self.ledger, frame)
            for done, track in enumerate(tracks, frame * len(tracks)):
                with self.clock.stage("assign"):
                    active = track.schedule(frame, heard)
                    assignment = assign(
                        self.setup, self.peers, self.ledger, heard, active, track.schemes
                    )
                with self.clock.stage("sound"):
                    self.peers.ask_rus(assignment.rus, lambda node, _: node.sound(self._ref))
                if assignment.rus and not sound_only:
                    self._slots(assignment, track.schemes, done, frames * len(tracks))
                self._end_frame(assignment, track, active)
        ledger, warnings = self.ledger, list(self.warnings)
        return m.Account(ledger.traffic(), self.clock.stages(), warnings, ledger.unsimulated())

    def _slots(self, assignment: Assignment, schemes: list[int], done: int, total: int) -> None:
        rounds = Rounds(self.setup, self.peers, self.ledger, self.clock, assignment)
        with self.clock.stage("allocate"):
            self.warnings |= dict.fromkeys(rounds.choose_powers_and_bits(schemes))
        rounds.warm_up(schemes)
        for steps in rounds.batches(schemes, self.settings.slots):
            share = (SOUNDING_SLOTS + steps[0].first_slot) / (SOUNDING_SLOTS + self.settings.slots)
            self._progress((done + share) / total)
            nominal_gains = rounds.combine(steps)
            with self.clock.stage("allocate"):
                allocations = rounds.allocate(steps, nominal_gains)
            with self.clock.stage("radiate"):
                rounds.steer(allocations)

    def _end_frame(self, assignment: Assignment, track: SchemeGroup, active: Array | None) -> None:
        self.warnings |= dict.fromkeys(assignment.warnings)
        for account in self.peers.ask_dus(assignment.dus, lambda node, _: node.tally(self._ref)):
            self.ledger.add(account.traffic)
        with self.clock.stage("radiate"):
            reported = self.peers.air.close(self._ref).parts
        track.note(active, assignment.graph.served, reported[0])
