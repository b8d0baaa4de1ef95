"""Warnings of figures that rest on too small a sample. docs/results.md has the measurements."""

from cfran.common import result as r
from cfran.common.scenario import Network, Scenario

LEAST_BOUND_SLOTS = 50
LEAST_ERROR_SAMPLES = 50  # a slot of T symbols gives T − 1, since one fits its gain
SCATTER_OF_ONE_SAMPLE = 1.8  # the deviation of a measured rate, in bit/s/Hz


def small_samples(scenario: Scenario, schemes: dict[str, r.SchemeResult]) -> list[str]:
    slots, symbols, texts = scenario.slots, scenario.payload.symbols, []
    few = f"{slots} slot{'s' * (slots > 1)}{' a frame' * (scenario.time.frames > 1)}"
    if slots < LEAST_BOUND_SLOTS and any(scheme.bounds for scheme in schemes.values()):
        texts.append(
            f"Bounds from {few} come out too high, and may be no lower bounds at all. "
            f"Raise slots to {LEAST_BOUND_SLOTS} or more."
        )
    if symbols and (samples := slots * (symbols - 1)) < LEAST_ERROR_SAMPLES:
        texts.append(
            f"From {symbols} symbols in {few}, a UE's measured rate is off by about "
            f"{SCATTER_OF_ONE_SAMPLE / samples**0.5:.1f} bit/s/Hz, and the weakest read too high "
            "on average. Raise payload.symbols or slots."
        )
    if scenario.topologies > 1 and (cause := _fixed_placement(scenario.network)):
        texts.append(
            f"The intervals leave out the placement, since {cause}. They hold for these places "
            "alone: with the UEs elsewhere, the rates can differ by far more."
        )
    return texts


def _fixed_placement(network: Network) -> str | None:
    """Why topologies are no independent placements of the UEs, if they are not."""
    if network.gains_db:
        return "network.gains_db gives every topology the same gains"
    if network.ue_sites:
        return "network.ue_sites puts the UEs of every topology in the same places"
    if (file := network.channel_file) and network.channels and 2 * network.ues > file.ues:
        return f"every topology takes {network.ues} of the {file.ues} UEs of network.channels"
    return None
