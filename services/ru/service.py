"""The calls of an RU node, which hosts some of each topology's RUs. See proto/ru.proto."""

from dataclasses import dataclass, field

from cfran.common.arrays import Array
from cfran.common.schemes.estimators import ESTIMATORS, Estimate, GenieEstimator
from cfran.common.schemes.table import checked
from cfran.common.wire import messages as m
from cfran.common.wire.peers import AirApi, Peers, Transport
from cfran.services.leases import Leases
from cfran.services.ru.unit import RadioUnit

SOUNDED_TOGETHER = 10  # RUs that share their calls to the genie and for scoring


@dataclass
class Hosted:
    setup: m.Setup
    air: AirApi
    gains: dict[int, Array]
    units: dict[int, RadioUnit] = field(default_factory=dict)  # those that serve somebody
    # What the antennas received in the current batch, by RU. Every scheme works on the same.
    batch: tuple[int, bool] | None = None
    pilot_fields: dict[int, Array] = field(default_factory=dict)
    received: dict[int, Array] = field(default_factory=dict)


class Ru:
    def __init__(self, transport: Transport) -> None:
        self._transport = transport
        self.topologies = Leases[Hosted]()

    def attach(self, request: m.RuSetup) -> m.Gains:
        setup = request.setup
        air = Peers(self._transport, setup.routes).air
        measured = air.measure(m.Ask(m.Step(setup.topology), request.rus))
        gains = {part.ru: part.gains for part in measured.parts}
        self.topologies[setup.topology] = Hosted(setup, air, gains)
        return measured

    def assign(self, request: m.RuAssignments) -> None:
        hosted = self.topologies[request.topology]
        settings, rus = hosted.setup.settings, len(hosted.setup.routes.rus)
        for part in request.parts:
            hosted.units[part.ru] = RadioUnit(settings, rus, hosted.gains[part.ru], part)

    def sound(self, request: m.Ref) -> None:
        hosted = self.topologies[request.topology]
        units = list(hosted.units.values())
        for first in range(0, len(units), SOUNDED_TOGETHER):
            _learn(hosted, units[first : first + SOUNDED_TOGETHER])

    def estimate(self, step: m.Step) -> None:
        hosted = self.topologies[step.topology]
        air, rus, settings = hosted.air, list(hosted.units), hosted.setup.settings
        if hosted.batch != (step.first_slot, step.warmup):
            hosted.batch, hosted.pilot_fields, hosted.received = (
                (step.first_slot, step.warmup),
                {},
                {},
            )
        if settings.payload_symbols and not hosted.received and not step.warmup:
            hosted.received = dict(zip(rus, air.receive(m.Ask(step, rus)).parts, strict=True))

        scheme = settings.schemes[step.scheme]
        if scheme.csi == "ideal":
            channels = air.genie(m.GenieRequest(step, rus, "channels")).parts
            for unit, known in zip(hosted.units.values(), channels, strict=True):
                unit.begin(scheme.combiner, known, known.dtype)
            return
        if not hosted.pilot_fields:
            hosted.pilot_fields = dict(zip(rus, air.pilots(m.Ask(step, rus)).parts, strict=True))
        for ru, unit in hosted.units.items():
            pilot_field = hosted.pilot_fields[ru]
            unit.begin(scheme.combiner, unit.estimate(scheme.csi, pilot_field), pilot_field.dtype)

    def report(self, request: m.Ask) -> m.Reports:
        units, dus = self.topologies[request.step.topology].units.values(), set(request.units)
        return m.Reports([unit.reports[du] for unit in units for du in unit.columns if du in dus])

    def steer(self, request: m.Steerings) -> None:
        units = self.topologies[request.step.topology].units
        for steering in request.parts:
            units[steering.ru].steer(steering)
        for data in request.data:
            units[data.ru].load(data)

    def listen(self, request: m.Ask) -> m.SoftSymbols:
        hosted, dus = self.topologies[request.step.topology], set(request.units)
        return m.SoftSymbols(
            [
                unit.soft_symbols(du, hosted.received[ru])
                for ru, unit in hosted.units.items()
                for du in unit.columns
                if du in dus
            ]
        )

    def radiate(self, step: m.Step) -> None:
        hosted = self.topologies[step.topology]
        hosted.air.radiate(m.Radiation(step, [unit.beams() for unit in hosted.units.values()]))


def _learn(hosted: Hosted, units: list[RadioUnit]) -> None:
    """Runs each estimator of the scenario at these RUs, and hands in what it found to be scored."""
    air, topology, settings = hosted.air, hosted.setup.topology, hosted.setup.settings
    estimators = {scheme.csi: ESTIMATORS[scheme.csi] for scheme in settings.schemes}
    rus, learned = [unit.index for unit in units], []

    def keep(unit: RadioUnit, csi: str, found: Estimate | Array) -> None:
        estimate = found if isinstance(found, Estimate) else Estimate(found)
        shape = (len(unit.subcarriers), settings.antennas, settings.antennas)
        unit.filters[csi] = checked(estimate.filters, shape, csi).astype(complex, copy=False)
        if estimate.covariances is not None:
            covariances = checked(estimate.covariances, shape, csi).astype(complex, copy=False)
            learned.append(m.Learned(unit.index, csi, covariances))

    for csi, estimator in estimators.items():
        if isinstance(estimator, GenieEstimator):
            told = air.genie(m.GenieRequest(m.Step(topology), rus, estimator.asks))
            for unit, truth in zip(units, told.parts, strict=True):
                keep(unit, csi, estimator.learn(truth))
    from_srs = {csi: estimator for csi, estimator in estimators.items() if callable(estimator)}
    for unit in units if from_srs else ():
        samples = air.sound(m.SrsRequest(topology, unit.index, unit.subcarriers)).parts[0]
        sounding = unit.sounding(samples)
        for csi, estimate in from_srs.items():
            keep(unit, csi, estimate(sounding))
    if learned:
        air.score(m.Scoring(topology, learned))
