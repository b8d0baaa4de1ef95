"""The arrays that a frame of a live network can record, with their shapes."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from cfran.common.scenario import Scenario


@dataclass(frozen=True)
class Recordable:
    axes: tuple[str, ...]
    is_complex: bool = True

    def shape(self, scenario: Scenario) -> tuple[int, ...]:
        network = scenario.network
        sizes = {"slots": scenario.slots, "L": network.rus, "M": network.antennas, "K": network.ues}
        return tuple(sizes[axis] for axis in self.axes)


_BY_ANTENNA = Recordable(("slots", "L", "M", "K"))
_BY_SLOT = Recordable(("slots", "K"), is_complex=False)
RECORDABLE = {
    **dict.fromkeys(("channels", "estimates", "vectors", "dl_channels", "beams"), _BY_ANTENNA),
    "covariances": Recordable(("L", "K", "M", "M")),
    **dict.fromkeys(("ul_sinr", "dl_sinr", "slot_dl_powers"), _BY_SLOT),
}


def recorded_values(scenario: Scenario, names: Iterable[str]) -> int:
    """Of one frame. Each takes 8 bytes, unless a link is so strong that it needs complex128."""
    return sum(math.prod(RECORDABLE[name].shape(scenario)) for name in names)
