"""The calls of `air`. proto/air.proto says who makes each."""

from cfran.common.phy.clusters import is_audible
from cfran.common.scenario import Scenario
from cfran.common.wire.bundles import unbundle
from cfran.proto import messages as m
from cfran.services.air import genie
from cfran.services.air.draws import Draws, Purpose
from cfran.services.air.files import Files
from cfran.services.air.meters.meter import Meter
from cfran.services.air.signals import at_ru, symbols
from cfran.services.air.state import AirState
from cfran.services.leases import Leases


class Air:
    def __init__(self) -> None:
        self.topologies = Leases[AirState]()
        self._files = Files()

    def holds(self, request: m.FileRef) -> m.Held:
        return m.Held(request.id in self._files)

    def store(self, request: m.File) -> None:
        self._files.store(request.data.tobytes())

    def place(self, request: m.Placement) -> None:
        scenario = Scenario.model_validate_json(request.scenario.tobytes())
        file = self._files[named] if (named := scenario.network.channels) else None
        draws = Draws(scenario.seed, request.index, request.training)
        self.topologies[request.topology] = AirState(scenario, draws, file, request.surrogate)

    def measure(self, request: m.Ask) -> m.Gains:
        placed = self.topologies[request.step.topology]
        topology, scenario = placed.topology_in(request.step.frame), placed.scenario
        failed = scenario.time.failed_rus(request.step.frame)

        def at(ru: int) -> m.RuGains:
            gains = topology.gains[ru] * (ru not in failed)
            audible = is_audible(gains, scenario.network.antennas, scenario.clusters.threshold)
            return m.RuGains(ru, gains, None if topology.cells is None else topology.cells[audible])

        return m.Gains([at(ru) for ru in request.units])

    def assign(self, request: m.UeAssignment) -> None:
        self.topologies[request.topology].assign(request)

    def close(self, request: m.Ref) -> m.Blocks:
        return m.Blocks(self.topologies[request.topology].close())

    def sound(self, request: m.SrsRequest) -> m.Blocks:
        world = self.topologies[request.topology].world
        asked = unbundle(request)
        return m.Blocks([world.srs(each.ru, each.subcarriers, int(each.others)) for each in asked])

    def genie(self, request: m.GenieRequest) -> m.Blocks:
        placed = self.topologies[request.step.topology]
        return genie.answer(placed.world, placed.surrogate, request)

    def score(self, request: m.Scoring) -> None:
        placed = self.topologies[request.topology]
        for part in request.parts:
            placed.score(part)

    def pilots(self, request: m.Ask) -> m.Blocks:
        world = self.topologies[request.step.topology].world
        return m.Blocks([world.pilot_field(request.step, ru) for ru in request.units])

    def receive(self, request: m.Ask) -> m.Blocks:
        world = self.topologies[request.step.topology].world
        powers = self._meter(request.step).ul_powers
        return m.Blocks([at_ru(world, request.step, ru, powers) for ru in request.units])

    def data(self, request: m.Ask) -> m.Blocks:
        world = self.topologies[request.step.topology].world
        return m.Blocks([symbols(world, request.step, Purpose.DL_SYMBOLS)[:, request.units]])

    def deliver(self, request: m.Delivery) -> None:
        for each in unbundle(request):
            self._meter(each.step).deliver(each)

    def radiate(self, request: m.Radiation) -> None:
        for each in unbundle(request):
            self._meter(each.step).radiate(each)

    def tune(self, request: m.UlPowers) -> None:
        self._meter(request.step).ul_powers = request.powers.astype(float)

    def settle(self, step: m.Step) -> None:
        for each in unbundle(step):
            self._meter(each).settle(each)

    def gather(self, request: m.Ref) -> m.Measurements:
        return self.topologies[request.topology].measurements()

    def _meter(self, step: m.Step) -> Meter:
        return self.topologies[step.topology].meters[step.scheme]
