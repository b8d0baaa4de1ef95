"""The table of combiners. There are three kinds; `kinds/` has what RU and DU do for each."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from cfran.common.arrays import Array
from cfran.common.kernels import clzf
from cfran.common.phy import cluster_combining, local_combining
from cfran.common.policies.table import Table


@dataclass(frozen=True)
class LocalCombiner:
    """Each RU makes vectors, and the cluster processor weighs what they put out.

    `vectors(estimates, noise)` maps an RU's estimates (B, M, U) and its σ² to vectors (B, M, U).
    `weights` are the best for each "slot", the best on "average" (LSFD), each RU's "own" guess,
    or "equal". With `whitened`, the function sees the channels behind a filter that makes the
    RU's interference white, and σ² is 1.
    """

    vectors: Callable[[Array, float], Array]
    weights: Literal["slot", "average", "own", "equal"] = "slot"
    whitened: bool = False


@dataclass(frozen=True)
class ClusterCombiner:
    """The cluster processor gets the estimates themselves, and makes the whole vector.

    `vector(estimates, noise)` maps the cluster's partial channel matrix (B, C·M, known UEs), its
    own UE in column 0, and each antenna's σ² (C·M,) to a vector (B, C·M) of any length.
    `whitened` is as for a `LocalCombiner`.
    """

    vector: Callable[[Array, Array], Array]
    whitened: bool = False


@dataclass(frozen=True)
class GramCombiner:
    """A cluster combiner whose vector is Ĥx, with x from ĤᴴĤ. That spares stacking Ĥ.

    `mix(matrix)` gives x, (B, known UEs). With `weighted`, each RU's rows are divided by its σ.
    """

    mix: Callable[[cluster_combining.PartialChannels], Array]
    weighted: bool = False
    whitened: bool = False


@dataclass(frozen=True)
class LocalPrecoder:
    """Downlink only: each RU makes vectors alone, and splits its power in proportion to gain.

    `vectors(estimates, gains)` maps (B, M, U) and (U,) to (B, M, U). A zero vector drops its UE.
    """

    vectors: Callable[[Array, Array], Array]


Combiner = LocalCombiner | ClusterCombiner | GramCombiner | LocalPrecoder


def _adopt(plugin: object) -> Combiner:
    if isinstance(plugin, Combiner):
        return plugin
    if callable(plugin):
        return LocalCombiner(plugin)
    raise TypeError("it is neither a function nor one of cfran's three kinds of combiner")


COMBINERS = Table[Combiner](
    "cfran.combiners",
    _adopt,
    lmmse=LocalCombiner(local_combining.lmmse),
    lsfd=LocalCombiner(local_combining.lmmse, weights="average"),
    clzf=GramCombiner(clzf.zero_forcing),
    lzf=LocalPrecoder(local_combining.zero_forcing),
    lpzf=LocalPrecoder(local_combining.partial_zero_forcing),
    mr=LocalCombiner(local_combining.maximum_ratio, weights="equal"),
    cluster_mmse=GramCombiner(cluster_combining.mmse, weighted=True),
    irc=LocalCombiner(local_combining.lmmse, whitened=True),
    cluster_irc=GramCombiner(cluster_combining.mmse, weighted=True, whitened=True),
    lean=LocalCombiner(local_combining.lmmse, weights="own"),
)
