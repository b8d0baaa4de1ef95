"""A scheme's names, looked up. Every node works out alike from these what a step must carry."""

from dataclasses import dataclass

from cfran.common.policies.dl_power import DL_POWERS, CentralRule, LocalRule
from cfran.common.policies.kinds import Kind, kind_of
from cfran.proto import messages as m


@dataclass(frozen=True)
class SchemePlan:
    scheme: m.Scheme
    kind: Kind
    central: CentralRule | None  # the DL rule, if the lead applies it
    rounds: int  # of local duality

    def nominal(self, step: m.Step) -> bool:
        """Whether the step needs every vector times every estimate."""
        return step.warmup or self.central is not None or self.rounds > 0


def plan_of(scheme: m.Scheme) -> SchemePlan:
    kind = kind_of(scheme.combiner)
    rule = DL_POWERS[scheme.dl_power] if kind.has_uplink else LocalRule(rounds=0)
    central, rounds = (rule, 0) if isinstance(rule, CentralRule) else (None, rule.rounds)
    return SchemePlan(scheme, kind, central, rounds)


def plans_of(settings: m.Settings) -> list[SchemePlan]:
    return [plan_of(scheme) for scheme in settings.schemes]
