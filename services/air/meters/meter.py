"""Everything that is measured of one scheme in one frame, added up step by step."""

import threading

import numpy as np

from cfran.common.arrays import Array, diagonal, power
from cfran.common.phy import sinr
from cfran.common.policies.combiners import has_uplink
from cfran.common.scenario import Scheme
from cfran.common.wire.peers import present
from cfran.proto import messages as m
from cfran.services.air.draws import Purpose
from cfran.services.air.meters.beams import Beams, gather_beams
from cfran.services.air.meters.bounds import Bounds
from cfran.services.air.meters.payload import PayloadMeter
from cfran.services.air.signals import Signals


class Meter:
    def __init__(self, signals: Signals, scheme: Scheme) -> None:
        self._signals, self._scheme, graph = signals, scheme, signals.graph
        self._has_uplink, ues = has_uplink(scheme.combiner), len(graph.pilots)
        self.ul_powers = np.ones(ues)
        self._ul, self._dl = np.zeros((2, ues))
        self._payload_ul, self._payload_dl = PayloadMeter(ues), PayloadMeter(ues)
        self._bounds = Bounds()
        self._peaks = np.zeros(graph.rus)
        self._serving_rus = np.count_nonzero(graph.is_edge.any(axis=1))
        self._parts: dict[int, m.Beams] = {}  # of the step under way, by RU
        self._lock = threading.Lock()

    def radiate(self, radiation: m.Radiation) -> None:
        """The step is measured once every RU that serves somebody has radiated."""
        with self._lock:
            self._parts.update({part.ru: part for part in radiation.parts})
            complete = len(self._parts) == self._serving_rus
        if complete:
            self.settle(radiation.step)

    def settle(self, step: m.Step) -> None:
        if not (parts := [self._parts.pop(ru) for ru in sorted(self._parts)]):
            return
        signals = self._signals
        # A local precoder gives each edge its own power, where a combiner has one for each UE.
        beams = gather_beams(signals, step, parts, with_powers=not self._has_uplink)
        dl_sinr = self._both_ways(beams, parts) if self._has_uplink else self._precoded(beams)
        self._dl += sinr.rate(dl_sinr).sum(axis=1)

        rus, sizes = [part.ru for part in parts], [part.powers.shape[1] for part in parts]
        radiated = np.add.reduceat(beams.powers * beams.norms, np.cumsum([0, *sizes[:-1]]))
        self._peaks[rus] = np.maximum(self._peaks[rus], radiated.max(axis=1))
        if signals.propagation.scenario.payload.symbols:
            received = signals.at_ues(step, {part.ru: present(part.signal) for part in parts})
            sent, served = signals.data(step, Purpose.DL_SYMBOLS), signals.graph.served
            self._payload_dl.add(served, sent[:, served], received[:, served])

    def _both_ways(self, beams: Beams, parts: list[m.Beams]) -> Array:
        """Adds the UL's rates, and returns the DL's SINRs."""
        norms, dl_powers = beams.by_ue()
        ul_powers = self.ul_powers * self._signals.graph.served
        g = beams.through_channels(downlink=False)
        own, cross = sinr.effective_gains(g)
        self._ul += sinr.rate(sinr.ul_sinr(own, cross, norms, ul_powers)).sum(axis=1)
        if self._scheme.bounds:
            useful = (diagonal(g.transpose(2, 0, 1)) * np.sqrt(ul_powers)).T
            nominal = np.zeros(useful.shape, complex)
            np.add.at(nominal, beams.ues, np.concatenate([present(p.nominal).T for p in parts]))
            self._bounds.add(useful, sinr.ul_disturbance(cross, norms, ul_powers), nominal)
        if self._signals.propagation.correlation < 1:
            own, cross = sinr.effective_gains(beams.through_channels(downlink=True))
        return sinr.dl_sinr(own, cross, dl_powers)

    def _precoded(self, beams: Beams) -> Array:
        """The DL's SINRs under a local precoder, whose vectors hold their powers."""
        if self._scheme.adds_powers:
            return sinr.distributed_dl_sinr(beams.through_channels(downlink=True, term=power))
        own, cross = sinr.effective_gains(beams.through_channels(downlink=True))
        return sinr.dl_sinr(own, cross, np.ones_like(own))

    def deliver(self, delivery: m.Delivery) -> None:
        sent = self._signals.data(delivery.step, Purpose.UL_SYMBOLS)[:, delivery.ues]
        self._payload_ul.add(delivery.ues, sent, delivery.symbols)

    def rates(self) -> m.SchemeRates:
        propagation, uplink = self._signals.propagation, self._has_uplink
        scenario, energies = propagation.scenario, self._scheme.bounds
        slots, payload = scenario.slots, scenario.payload.symbols > 0
        ul, dl = self._ul / slots, self._dl / slots
        uatf = unit_gain = conditional = None
        if uplink and energies:
            stream, block = (
                propagation.draws.stream(Purpose.BOUND_NOISE),
                scenario.radio.block_symbols,
            )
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
            ru_peak_dbm=propagation.ue_power_dbm + 10 * np.log10(peaks),
        )
