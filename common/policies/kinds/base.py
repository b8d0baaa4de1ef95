"""What every kind of combiner is given, and what it gives."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field

import numpy as np

from cfran.common.arrays import Array, power
from cfran.common.kernels.cluster_weights import Overlaps
from cfran.common.phy.interference import ErrorCovariance
from cfran.common.phy.processors import Processors
from cfran.proto import messages as m


@dataclass(frozen=True)
class RuSide:
    """What an RU knows under one scheme, for all slots."""

    ru: int
    columns: dict[int, Array]  # for each DU, which of the RU's UEs have their processor there
    gains: Array  # (U,)
    budget: float  # its DL power, where it splits that itself
    noise: float  # the paper's σ², or 1 behind the whitening
    amplitudes: Array | None  # (U,), the roots of the UL powers, unless all are 1
    unknown: ErrorCovariance | None  # these two for a whitened combiner
    whitening: Array | None
    widths: Array | None  # (U,), with a capacity

    def widths_to(self, du: int) -> Array | None:
        return None if self.widths is None else self.widths[self.columns[du]]


@dataclass(frozen=True)
class LocalVectors:
    """An RU's step before its DUs steer it. Arrays have the precision of its samples."""

    vectors: Array  # (B, M, U)
    powers: Array  # (B, U)
    reports: list[m.Report]


@dataclass(frozen=True)
class DuSide:
    """What a DU knows under one scheme, for all slots."""

    processors: Processors
    overlaps: Overlaps | None
    backgrounds: list[m.Background] = field(default_factory=list)  # by RU, for a whitened combiner
    averages: list[list[Array]] = field(default_factory=list)  # by cluster, from a warm-up
    widths: Array | None = None  # (edges,), with a capacity

    def widths_of(self, edges: slice) -> Array | None:
        return None if self.widths is None else self.widths[edges]


@dataclass(frozen=True)
class Combination:
    """Every UE's combiner, of norm 1: weights for the RUs' vectors, or the vectors themselves."""

    precision: np.dtype  # of the real numbers that are sent
    shares: Array  # (B, edges): ‖vℓₖ‖²
    weights: Array | None = None  # (B, edges)
    vectors: Array | None = None  # (B, M, edges)
    # The nominal gains, if they were asked for.
    gains: Array | None = None  # (B, pairs): |vₖᴴĥⱼ|²·pⱼ
    spill: Array | None = None  # (B, u, K): Σℓ vℓₖᴴEℓⱼvℓₖ, for a whitened combiner


class Kind(ABC):
    """`nominal` says whether the step must give nominal gains. Without, less is sent."""

    has_uplink = True
    needs_warmup = False
    whitened = False
    quantisable = False  # whether symbols can be combined edge by edge, as a capacity needs
    uplink_kind = downlink_kind = ""  # the names under which its messages are counted

    @abstractmethod
    def prepare(
        self, side: RuSide, estimates: Array, dtype: np.dtype, nominal: bool
    ) -> LocalVectors:
        """At the RU, from its estimates (B, M, U) in double precision."""

    def combine(self, side: DuSide, reports: list[m.Report], nominal: bool) -> Combination:
        """At the DU, from reports in the order of its RUs, if there are any."""
        raise NotImplementedError

    def average(self, side: DuSide, reports: list[m.Report]) -> DuSide:
        """At the DU, in a warm-up: what it knows once these slots are added to its averages."""
        return side

    def side_bytes(self, widths: Array, nominal: bool, ues: int, sounded: int) -> Array:
        """If `quantisable`: what an edge sends in a slot beside symbols, the busier way."""
        raise NotImplementedError

    def edge_sinrs(self, side: DuSide, reports: list[m.Report]) -> Array:
        """If `quantisable`, at the DU: each edge's nominal SINR by itself, (B, edges)."""
        raise NotImplementedError

    def describe(self, side: RuSide, du: int, nominal: bool) -> m.Background:
        """At the RU, once: what a DU needs of a whitened combiner's interference."""
        if not (nominal and side.unknown):
            return m.Background(side.ru, du)
        gains = side.unknown.gains.astype(np.float32)
        return m.Background(side.ru, du, side.unknown.sounded.astype(np.int16), gains)


def residual_interference_of(
    side: DuSide, residuals: list[Array], norms: Array, weights: Array
) -> Array:
    """`Combination.spill`, from each RU's vᴴEv (B, u, J), and each edge's ‖v‖² and weight."""
    processors, squares = side.processors, power(weights)
    spill = None
    for edges, background, forms in zip(
        processors.edges_of, side.backgrounds, residuals, strict=True
    ):
        at_ru = norms[:, edges, None] * background.gains
        at_ru[..., background.sounded] = forms
        if spill is None:
            spill = np.zeros((len(norms), len(processors.ues), at_ru.shape[-1]))
        spill[:, processors.edge_ues[edges]] += at_ru * squares[:, edges, None]
    return np.asarray(spill)
