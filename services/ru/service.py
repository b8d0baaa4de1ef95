"""The calls of an RU node, which hosts some of each topology's RUs. See proto/ru.proto."""

from dataclasses import dataclass, field

from cfran.common.arrays import Array
from cfran.common.schemes.estimators import ESTIMATORS, Estimate, GenieEstimator
from cfran.common.schemes.table import checked
from cfran.common.wire import messages as m
from cfran.common.wire.peers import AirApi, Peers, Transport
from cfran.services.leases import Leases
from cfran.services.ru.unit import RadioUnit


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
        for unit in hosted.units.values():
            _learn(hosted, unit)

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


def _learn(hosted: Hosted, unit: RadioUnit) -> None:
    """Runs each estimator of the scenario at one RU, and hands in what it found to be scored."""
    air, topology, settings = hosted.air, hosted.setup.topology, hosted.setup.settings
    shape = (len(unit.subcarriers), settings.antennas, settings.antennas)
    sounding = None
    for csi in dict.fromkeys(scheme.csi for scheme in settings.schemes):
        estimator = ESTIMATORS[csi]
        if estimator is None:
            continue
        if isinstance(estimator, GenieEstimator):
            told = air.genie(m.GenieRequest(m.Step(topology), [unit.index], estimator.asks))
            estimate = estimator.learn(told.parts[0])
        else:
            sounding = sounding or unit.sounding(
                air.sound(m.SrsRequest(topology, unit.index, unit.subcarriers)).parts[0]
            )
            found = estimator(sounding)
            estimate = found if isinstance(found, Estimate) else Estimate(found)
        unit.filters[csi] = checked(estimate.filters, shape, csi).astype(complex, copy=False)
        if estimate.covariances is not None:
            covariances = checked(estimate.covariances, shape, csi).astype(complex, copy=False)
            air.score(m.Learned(topology, unit.index, csi, covariances))
