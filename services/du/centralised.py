"""A DU in a centralised combiner: it estimates every link of its RUs, and makes the vectors."""

import numpy as np

from cfran.common.arrays import Array, unit
from cfran.common.phy.all_links import AllLinks
from cfran.common.phy.centralised import nominal_gains
from cfran.common.phy.clusters import NONE
from cfran.common.phy.interference import ErrorCovariance
from cfran.common.phy.processors import Cluster, Processors
from cfran.common.policies.combiners import CentralisedCombiner
from cfran.common.policies.plan import SchemePlan
from cfran.common.policies.table import checked
from cfran.common.wire.peers import present
from cfran.proto import messages as m

VALUES_TOGETHER = 2**21  # of the estimates of some slots


def links_of(
    plan: SchemePlan, backgrounds: list[m.Background], pilots: Array, pilot_count: int
) -> AllLinks:
    priors = [
        ErrorCovariance(present(each.sounded), present(each.covariances), present(each.gains))
        for each in backgrounds
    ]
    return AllLinks.of(priors, pilots, pilot_count, ideal=plan.scheme.csi == "ideal")


def centralised_vectors(
    plan: SchemePlan,
    processors: Processors,
    links: AllLinks,
    ul_powers: Array | None,
    matched: Array,
    nominal: bool,
) -> tuple[Array, Array | None]:
    """From the matched pilots (R, B, M, τ): the vectors (B, M, edges), of any length, and if asked
    for, the nominal gains (B, u, K) that they have at the norm 1."""
    combiner, (rus, slots, antennas, _), ues = plan.combiner, matched.shape, len(links.pilots)
    assert isinstance(combiner, CentralisedCombiner)
    vectors = np.zeros((slots, antennas, len(processors.edge_rus)), complex)
    theta = np.zeros((slots, len(processors.ues), ues)) if nominal else None
    together = max(1, VALUES_TOGETHER // (rus * antennas * ues))
    for some in (slice(first, first + together) for first in range(0, slots, together)):
        # As (R, M, B, K), from which a cluster's part is quick to pick.
        estimates = np.ascontiguousarray(links.estimates(matched[:, some]).swapaxes(1, 2))
        for place, cluster in enumerate(processors.clusters):
            if ul_powers is not None and not ul_powers[cluster.known[0]]:
                continue
            used = _used_ues(combiner, cluster, links.pilots)
            own = estimates[cluster.rus].take(used, axis=-1).transpose(2, 0, 1, 3)
            errors = links.errors[cluster.rus[:, None], used]
            powers = None if ul_powers is None else ul_powers[used].astype(float)
            scaled = (
                (own, errors)
                if powers is None
                else (own * powers**0.5, errors * powers[:, None, None])
            )
            vector = checked(combiner.vector(*scaled), own.shape[:-1], plan.scheme.combiner)
            vectors[some, :, cluster.edges] = vector.mT
            if theta is not None:
                theta[some, place] = _nominal(
                    vector, own, errors, used, links.covariances[cluster.rus]
                )
    return vectors, theta


def _used_ues(combiner: CentralisedCombiner, cluster: Cluster, pilots: Array) -> Array:
    """The cluster's own UE comes first."""
    if combiner.ues != "all":
        return cluster.known
    served = np.flatnonzero(pilots != NONE)
    return np.append(cluster.known[0], served[served != cluster.known[0]])


def _nominal(vector: Array, estimates: Array, errors: Array, used: Array, unknown: Array) -> Array:
    """(B, K). `unknown` has the cluster's covariances, which count for a UE that is not `used`."""
    vector = unit(vector.reshape(len(vector), -1)).reshape(vector.shape)
    of_all = np.zeros((*vector.shape, unknown.shape[1]), complex)
    of_all[..., used], unknown[:, used] = estimates, errors
    return nominal_gains(vector, of_all, unknown)
