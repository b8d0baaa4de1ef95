"""A scheme's names, looked up. Every node works out alike from these what a step must carry."""

from dataclasses import dataclass, replace

from cfran.common.policies.combiners import COMBINERS, Combiner, LocalCombiner, has_uplink
from cfran.common.policies.dl_power import DL_POWERS, CentralRule, LocalRule
from cfran.proto import messages as m


@dataclass(frozen=True)
class SchemePlan:
    scheme: m.Scheme
    combiner: Combiner
    has_uplink: bool
    central: CentralRule | None  # the DL rule, if the lead applies it
    rounds: int  # of local duality

    @property
    def weights(self) -> str | None:
        """How a local combiner's vectors are weighted; None for any other kind."""
        return self.combiner.weights if isinstance(self.combiner, LocalCombiner) else None

    def needs_nominal_gains(self, step: m.Step) -> bool:
        """Whether the step needs every vector times every estimate. Without, less is sent."""
        return step.warmup or self.central is not None or self.rounds > 0

    def without_dl_rule(self) -> "SchemePlan":
        """For a frame whose DL powers are given."""
        return replace(self, central=None, rounds=0)


def plan_of(scheme: m.Scheme) -> SchemePlan:
    uplink = has_uplink(scheme.combiner)
    rule = DL_POWERS[scheme.dl_power] if uplink else LocalRule(rounds=0)
    central, rounds = (rule, 0) if isinstance(rule, CentralRule) else (None, rule.rounds)
    return SchemePlan(scheme, COMBINERS[scheme.combiner], uplink, central, rounds)


def plans_of(settings: m.Settings) -> list[SchemePlan]:
    return [plan_of(scheme) for scheme in settings.schemes]
