"""Everything that is measured of one scheme in one frame, added up step by step."""

import threading
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from cfran.common.arrays import Array, energy
from cfran.common.policies.kinds import kind_of
from cfran.common.scenario import Scheme
from cfran.common.wire.peers import present
from cfran.proto import messages as m
from cfran.services.air.draws import Purpose
from cfran.services.air.meters import sinr
from cfran.services.air.meters.bounds import Bounds
from cfran.services.air.meters.payload import PayloadMeter
from cfran.services.air.propagation import World
from cfran.services.air.signals import at_ues, correlation, symbols, through_aged


class Meter:
    def __init__(self, world: World, scheme: Scheme) -> None:
        self._world, self._scheme, ues = world, scheme, len(world.ues)
        self._has_uplink = kind_of(scheme.combiner).has_uplink
        self.ul_powers = np.ones(ues)
        self._ul, self._dl = np.zeros((2, ues))
        self._payload_ul, self._payload_dl = PayloadMeter(ues), PayloadMeter(ues)
        self._bounds = Bounds()
        self._peaks = np.zeros(len(world.links))
        self._beams: dict[int, m.Beams] = {}  # of the step under way, by RU
        self._lock = threading.Lock()

    def radiate(self, radiation: m.Radiation) -> None:
        """The step is scored once every RU that serves somebody has radiated."""
        with self._lock:
            self._beams.update({beams.ru: beams for beams in radiation.parts})
            complete = len(self._beams) == self._world.graph.is_edge.any(axis=1).sum()
        if complete:
            self.settle(radiation.step)

    def settle(self, step: m.Step) -> None:
        # Always in the order of the RUs, so that rounding does not depend on who was first.
        beams = [self._beams.pop(ru) for ru in sorted(self._beams)]
        if not beams:
            return
        world, graph = self._world, self._world.graph

        def now(ru: int, vectors: Array) -> Iterator[Array]:
            return world.fading(step, ru).through(vectors)

        aged = partial(through_aged, world, step) if correlation(world.scenario) < 1 else None
        norms = [energy(each.vectors, axis=1) for each in beams]
        if self._has_uplink:
            found = sinr.coherent(graph, now, beams, norms, self.ul_powers)
            self._ul += sinr.rate(found.ul_sinr).sum(axis=1)
            if self._scheme.bounds:
                self._bounds.add(found, self._nominal(step, beams))
            later = sinr.coherent(graph, aged, beams, norms, self.ul_powers) if aged else found
            dl_sinr = later.dl_sinr
        elif self._scheme.adds_powers:
            dl_sinr = sinr.distributed(graph, aged or now, beams)
        else:
            radiated = [_with_powers_in_vectors(each) for each in beams]
            dl_sinr = sinr.coherent(graph, aged or now, radiated, norms, self.ul_powers).dl_sinr
        self._dl += sinr.rate(dl_sinr).sum(axis=1)
        for each, squares in zip(beams, norms, strict=True):
            peak = np.vecdot(each.powers, squares).max()
            self._peaks[each.ru] = max(self._peaks[each.ru], peak)
        if world.scenario.payload.symbols:
            received = at_ues(world, step, {each.ru: present(each.signal) for each in beams})
            sent, served = symbols(world, step, Purpose.DL_SYMBOLS), graph.served
            self._payload_dl.add(served, sent[:, served], received[:, served])

    def deliver(self, delivery: m.Delivery) -> None:
        sent = symbols(self._world, delivery.step, Purpose.UL_SYMBOLS)[:, delivery.ues]
        self._payload_ul.add(delivery.ues, sent, delivery.symbols)

    def rates(self) -> m.SchemeRates:
        world, uplink = self._world, self._has_uplink
        scenario, energies = world.scenario, self._scheme.bounds
        slots, payload = scenario.slots, scenario.payload.symbols > 0
        ul, dl = self._ul / slots, self._dl / slots
        uatf = unit_gain = conditional = None
        if uplink and energies:
            stream, block = world.draws.stream(Purpose.BOUND_NOISE), scenario.radio.block_symbols
            uatf, unit_gain, conditional = self._bounds.rates(len(ul), energies, block, stream)
        peaks = np.where(self._peaks > 0, self._peaks, np.nan)
        measured_ul = self._payload_ul.rates(slots, ul) if payload and uplink else None
        measured_dl = self._payload_dl.rates(slots, dl) if payload else None
        if scenario.fronthaul.capacity_mbit_s:  # the formula knows nothing of the quantiser
            ul, dl = present(measured_ul), present(measured_dl)
        return m.SchemeRates(
            dl_rate=dl,
            ul_rate=ul if uplink else None,
            uatf=uatf,
            conditional=conditional,
            payload_ul_rate=measured_ul,
            payload_dl_rate=measured_dl,
            uatf_unit_gain=unit_gain,
            ru_peak_dbm=scenario.ue_power_dbm + 10 * np.log10(peaks),
        )

    def _nominal(self, step: m.Step, beams: list[m.Beams]) -> Array:
        nominal = np.zeros((len(self._world.ues), step.slots), complex)
        for each in beams:
            nominal[self._world.graph.members[each.ru]] += present(each.nominal).T
        return nominal


def _with_powers_in_vectors(beams: m.Beams) -> m.Beams:
    """A local precoder gives each edge its own power, where a combiner has one for each UE."""
    vectors = beams.vectors * np.sqrt(beams.powers)[:, None]
    return replace(beams, vectors=vectors, powers=np.ones_like(beams.powers))
