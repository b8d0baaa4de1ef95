"""The sounding stage at an RU node: from SRS samples, or from the genie, to each RU's filters."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from cfran.common.arrays import Array, diagonal, hermitian
from cfran.common.errors import CfranError
from cfran.common.phy.interference import ErrorCovariance, wiener
from cfran.common.policies.estimators import (
    ESTIMATORS,
    PROJECTIONS,
    CovarianceEstimator,
    Estimate,
    GenieEstimator,
    Sounding,
    sounds_others,
    uses_srs,
)
from cfran.common.policies.kinds import kind_of
from cfran.common.policies.table import checked
from cfran.common.wire.peers import present
from cfran.proto import messages as m
from cfran.services.ru.memory import Memory
from cfran.services.ru.srs import SrsSamples, joined, listen, sounding_of, wide_sounding
from cfran.services.ru.unit import Knowledge, RadioUnit

VALUES_TOGETHER = 2**19  # RUs share their calls to `air` for as long as a reply holds about so many

Found = dict[str, dict[int, Knowledge]]  # by estimator and RU
Learned = tuple[Knowledge, Array | None]  # and the covariances to be scored, if there are any


def learn(
    air: m.AirApi,
    topology: str,
    schemes: list[m.Scheme],
    units: list[RadioUnit],
    memory: Callable[[int, str], Memory],
    scored: bool,
) -> Found:
    """Runs the schemes' estimators at these RUs. `memory` is an RU's for an estimator."""
    found: Found = {scheme.csi: {} for scheme in schemes}
    rejecting = {scheme.csi for scheme in schemes if kind_of(scheme.combiner).whitened}
    for group in _groups(units):
        scores: list[m.Learned] = []
        kept = [{csi: memory(unit.index, csi) for csi in found if uses_srs(csi)} for unit in group]
        heard = listen(air, topology, list(map(_due, group, kept)))
        together = joined(heard) if found.keys() & PROJECTIONS else None
        for csi, by_ru in found.items():
            if together and csi in PROJECTIONS:
                learned = _projections(csi, together, group, heard, [each[csi] for each in kept])
            elif uses_srs(csi):
                each = zip(group, heard, kept, strict=True)
                learned = [_from_srs(csi, unit, now, before[csi]) for unit, now, before in each]
            else:
                learned = _from_genie(air, topology, csi, group, csi in rejecting)
            for unit, (knowledge, covariances) in zip(group, learned, strict=True):
                by_ru[unit.index] = knowledge if csi in rejecting else Knowledge(knowledge.filters)
                if scored and covariances is not None:
                    scores.append(m.Learned(unit.index, csi, covariances))
        if scores:
            air.score(m.Scoring(topology, scores))
    return found


def _groups(units: list[RadioUnit]) -> Iterator[list[RadioUnit]]:
    settings, most_ues = units[0].settings, max(len(unit.ues) for unit in units)
    each = most_ues * settings.antennas * max(settings.antennas, settings.srs_samples)
    size = max(1, VALUES_TOGETHER // each)
    return (units[first : first + size] for first in range(0, len(units), size))


def _due(unit: RadioUnit, memories: dict[str, Memory]) -> tuple[RadioUnit, Array, Array]:
    """The own and the other UEs of which some estimator has kept nothing."""
    own, others = np.zeros(len(unit.ues), bool), np.zeros(len(unit.others), bool)
    for csi, memory in memories.items():
        own |= memory.lacks(unit.ids(unit.ues))
        if sounds_others(csi):
            others |= memory.lacks(unit.ids(unit.others))
    return unit, unit.ues[own], unit.others[others]


def _projections(
    csi: str,
    together: Sounding,
    units: list[RadioUnit],
    heard: list[SrsSamples],
    memories: list[Memory],
) -> list[Learned]:
    """An edge's projector follows from its own samples alone, so RUs can share the calls."""
    estimator, (edges, antennas, _) = ESTIMATORS[csi], together.samples.shape
    assert callable(estimator)
    fresh = np.zeros(shape := (edges, antennas, antennas))
    if edges:
        fresh = present(_filters(csi, shape, estimator(together))[0].filters)
    by_ru = np.split(fresh, np.cumsum([len(each.own) for each in heard])[:-1])
    merged = [
        memory.merged(unit.ids(unit.ues), unit.ids(now.own), projectors)
        for unit, now, memory, projectors in zip(units, heard, memories, by_ru, strict=True)
    ]
    return [(Knowledge(projectors), projectors) for projectors in merged]


def _from_srs(csi: str, unit: RadioUnit, heard: SrsSamples, memory: Memory) -> Learned:
    estimator, sounding = ESTIMATORS[csi], heard.sounding
    if isinstance(estimator, CovarianceEstimator):
        return _from_wide_srs(csi, estimator, unit, heard, memory)
    assert callable(estimator)
    # A filter may depend on this frame's gains and pilots, so the samples are what is kept.
    samples = memory.merged(unit.ids(unit.ues), unit.ids(heard.own), sounding.samples)
    if samples is not sounding.samples:
        sounding = sounding_of(unit, unit.ues, samples)
    return _filters(csi, _shape(unit, unit.ues), estimator(sounding))


def _from_wide_srs(
    csi: str, estimator: CovarianceEstimator, unit: RadioUnit, heard: SrsSamples, memory: Memory
) -> Learned:
    """What is kept is a covariance's shape. Its scale follows the gain."""
    sounded, fresh = np.append(unit.ues, unit.others), np.append(heard.own, heard.others)
    shapes = np.zeros(_shape(unit, fresh), complex)
    if len(fresh):
        shapes += checked(estimator.covariances(wide_sounding(unit, heard)), shapes.shape, csi)
        _check_scale(csi, shapes, unit.gains[fresh])
        shapes = (shapes + hermitian(shapes)) / (2 * unit.gains[fresh, None, None])
    shapes = memory.merged(unit.ids(sounded), unit.ids(fresh), shapes)
    covariances = shapes * unit.gains[sounded, None, None]
    knowledge = _from_covariances(unit, sounded, np.arange(len(unit.ues)), covariances)
    return knowledge, covariances[: len(unit.ues)]


def _check_scale(csi: str, covariances: Array, gains: Array) -> None:
    ratio = np.sort(diagonal(covariances).real.mean(axis=-1) / gains)[len(gains) // 2]
    if not 0.25 < ratio < 4:
        raise CfranError(
            f"{csi!r} returned covariances whose trace is {ratio:.3g} times antennas × gain; "
            "a covariance estimator must give their true scale"
        )


def _from_genie(
    air: m.AirApi, topology: str, csi: str, units: list[RadioUnit], rejecting: bool
) -> list[Learned]:
    def ask(what: str) -> list[tuple[RadioUnit, Array]]:
        told = air.genie(m.GenieRequest(m.Step(topology), [unit.index for unit in units], what))
        return list(zip(units, told.parts, strict=True))

    learned: list[Learned] = [(Knowledge(), None)] * len(units)
    if isinstance(estimator := ESTIMATORS[csi], GenieEstimator):
        learned = [
            _filters(csi, _shape(unit, unit.ues), estimator.learn(told))
            for unit, told in ask(estimator.asks)
        ]
    for place, (unit, everyone) in enumerate(ask("all_covariances") if rejecting else ()):
        own = np.searchsorted(unit.served, unit.ues)
        unknown = present(_from_covariances(unit, unit.served, own, everyone).unknown)
        if csi == "ideal":
            unknown.residuals[own] = 0
        learned[place] = replace(learned[place][0], unknown=unknown), learned[place][1]
    return learned


def _filters(csi: str, shape: tuple[int, int, int], found: Estimate | Array) -> Learned:
    estimate = found if isinstance(found, Estimate) else Estimate(found)
    knowledge = Knowledge(checked(estimate.filters, shape, csi).astype(complex, copy=False))
    if estimate.covariances is None:
        return knowledge, None
    return knowledge, checked(estimate.covariances, shape, csi).astype(complex, copy=False)


def _shape(unit: RadioUnit, ues: Array) -> tuple[int, int, int]:
    return len(ues), unit.settings.antennas, unit.settings.antennas


def _from_covariances(unit: RadioUnit, sounded: Array, own: Array, covariances: Array) -> Knowledge:
    """`own` are the places of the RU's UEs among the `sounded`. Any other UE counts as β·I."""
    pilots, unsounded = unit.assignment.pilots, np.setdiff1d(unit.served, sounded)
    white = unit.on_pilots(unsounded)[pilots[unit.ues]]
    filters, residuals = wiener(covariances, pilots[sounded], own, white)
    gains = np.zeros(len(unit.gains))
    gains[unsounded] = unit.gains[unsounded]
    return Knowledge(filters, ErrorCovariance(sounded, residuals, gains))
