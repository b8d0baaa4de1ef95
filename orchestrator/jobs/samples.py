"""Warnings of figures that rest on too small a sample. docs/results.md has the measurements."""

from cfran.common import result as r
from cfran.common.policies.dl_power import DL_POWERS
from cfran.common.scenario import Scenario
from cfran.common.scenario.drops import count_drops

LEAST_BOUND_SLOTS = 50
LEAST_ERROR_SAMPLES = 50  # a slot of T symbols gives T − 1, since one fits its gain
SCATTER_OF_ONE_SAMPLE = 1.8  # the deviation of a measured rate, in bit/s/Hz
MEAN_POWER_RULES = ("fractional", "per_edge")
MEAN_POWER_MARGIN_DB = 1.0
HIGH_MEAN_POWER = (
    f"The mean power of an RU is more than {MEAN_POWER_MARGIN_DB:g} dB above radio.ru_power_dbm. "
    f"The DL rules {' and '.join(MEAN_POWER_RULES)} hold only its mean over a warm-up to that "
    "limit, and cut nothing in a slot. More slots make the warm-up longer. The result's "
    "ru_mean_dbm has each RU's mean."
)


def small_samples(scenario: Scenario, schemes: dict[str, r.SchemeResult]) -> list[str]:
    texts = []
    if scenario.slots < LEAST_BOUND_SLOTS and any(scheme.bounds for scheme in schemes.values()):
        texts.append(
            f"Bounds from {_slots(scenario)} come out too high, and may be no lower bounds at all. "
            f"Raise slots to {LEAST_BOUND_SLOTS} or more."
        )
    texts += few_symbols(scenario)
    # A scenario that was written out with all its keys has 1 topology, though nobody chose that.
    if scenario.topologies == 1 < (drops := scenario.network.drops):
        texts.append(
            f"With 1 topology, only the first of the {drops} drops has run. "
            f"Set topologies to {drops}, or leave it out."
        )
    if scenario.topologies > 1 and (cause := _fixed_placement(scenario)):
        texts.append(
            f"The intervals leave out the placement, since {cause}. They hold for these places "
            "alone: with the UEs elsewhere, the rates can differ by far more."
        )
    if any(_exceeds_mean_power(scenario, name, found) for name, found in schemes.items()):
        texts.append(HIGH_MEAN_POWER)
    return texts


def merged_warnings(texts: list[str]) -> list[str]:
    """Each text once. That of the mean power comes last, whichever topology has drawn it."""
    return sorted(dict.fromkeys(texts), key=lambda text: text == HIGH_MEAN_POWER)


def _exceeds_mean_power(scenario: Scenario, name: str, found: r.SchemeResult) -> bool:
    rule, limit_dbm = scenario.schemes[name].dl_power, scenario.radio.ru_power_dbm
    if limit_dbm is None or rule not in MEAN_POWER_RULES or not DL_POWERS.is_built_in(rule):
        return False
    means_dbm = (dbm for row in found.ru_mean_dbm or () for dbm in row if dbm is not None)
    return any(dbm > limit_dbm + MEAN_POWER_MARGIN_DB for dbm in means_dbm)


def few_symbols(scenario: Scenario) -> list[str]:
    symbols = scenario.payload.symbols
    if not symbols or (samples := scenario.slots * (symbols - 1)) >= LEAST_ERROR_SAMPLES:
        return []
    return [
        f"From {symbols} symbols in {_slots(scenario)}, a UE's measured rate is off by about "
        f"{SCATTER_OF_ONE_SAMPLE / samples**0.5:.1f} bit/s/Hz, and the weakest read too high "
        "on average. Raise payload.symbols or slots."
    ]


def _slots(scenario: Scenario) -> str:
    slots = scenario.slots
    return f"{slots} slot{'s' * (slots > 1)}{' a frame' * (scenario.time.frames > 1)}"


def _fixed_placement(scenario: Scenario) -> str | None:
    """Why topologies are no independent placements of the UEs, if they are not."""
    network, drops = scenario.network, scenario.network.drops
    if network.gains_db and count_drops(network.gains_db, network.drop_axis) == 1:
        return "network.gains_db gives every topology the same gains"
    if network.ue_sites:
        return "network.ue_sites puts the UEs of every topology in the same places"
    if scenario.topologies <= drops:
        return None
    if network.gains_db:
        return f"the {scenario.topologies} topologies repeat the {drops} drops of network.gains_db"
    if (file := network.channel_file) and network.channels and 2 * network.ues > file.ues:
        if drops > 1:
            return (
                f"the {scenario.topologies} topologies repeat the {drops} drops of network.channels"
            )
        return f"every topology takes {network.ues} of the {file.ues} UEs of network.channels"
    return None
