"""What reference schemes are told of the truth. proto/air.proto has each answer's shape."""

from collections.abc import Callable

import numpy as np

from cfran.common.arrays import Array, diagonal
from cfran.common.phy.subspace import beam_projector
from cfran.common.phy.surrogate import Surrogate
from cfran.common.wire.peers import present
from cfran.proto import messages as m
from cfran.services.air.channels import DftLinks
from cfran.services.air.draws import Purpose
from cfran.services.air.propagation import World


def answer(world: World, surrogate: m.Surrogate | None, request: m.GenieRequest) -> m.Blocks:
    members, served = world.graph.members, world.ues[world.graph.served]
    answers: dict[str, Callable[[int], Array]] = {
        "channels": lambda ru: world.fading(request.step, ru).of(members[ru]),
        "subspaces": lambda ru: world.links[ru].subspaces(members[ru]),
        "covariances": lambda ru: _covariances(world, ru),
        "all_covariances": lambda ru: world.links[ru].covariances(served),
        "sampled": lambda ru: _sampled(world, Surrogate(**vars(present(surrogate))), ru),
    }
    return m.Blocks([answers[request.asks](ru) for ru in request.rus])


def true_beams(world: World, ru: int) -> tuple[Array, Array]:
    """The first beam and the number of beams, for each of the RU's UEs."""
    links, members = world.links[ru], world.graph.members[ru]
    if not isinstance(links, DftLinks):
        raise ValueError("the surrogate needs the dft channel")
    first, sizes = links.span
    return first[members], sizes[members]


def _sampled(world: World, surrogate: Surrogate, ru: int) -> Array:
    stream = world.draws.stream(Purpose.SURROGATE, ru)
    gains_db = world.topology.gains_db[ru, world.graph.members[ru]]
    links = zip(gains_db, *true_beams(world, ru), strict=True)
    return beam_projector(np.array([surrogate.draw(*link, stream) for link in links]))


def _covariances(world: World, ru: int) -> Array:
    """Of the RU's UEs' channels and of their pilot-matching estimates, (2, U, M, M)."""
    links, pilots, members = world.links[ru], world.graph.pilots, world.graph.members[ru]
    observed = np.array(
        [links.covariances(world.ues[pilots == pilots[ue]]).sum(axis=0) for ue in members]
    )
    diagonal(observed)[:] += 1 / world.scenario.clusters.pilots
    return np.stack([links.covariances(members), observed])
