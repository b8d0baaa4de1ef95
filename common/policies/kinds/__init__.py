"""What an RU and a DU do in a step, for each kind of combiner. Nothing else tells them apart."""

from cfran.common.policies.combiners import COMBINERS, LocalCombiner, LocalPrecoder
from cfran.common.policies.kinds.at_du import AtDu
from cfran.common.policies.kinds.at_ru import AtRu
from cfran.common.policies.kinds.base import Kind
from cfran.common.policies.kinds.precoding import Precoding

__all__ = ["Kind", "kind_of"]


def kind_of(name: str) -> Kind:
    combiner = COMBINERS[name]
    if isinstance(combiner, LocalCombiner):
        return AtRu(name, combiner)
    return (
        Precoding(name, combiner) if isinstance(combiner, LocalPrecoder) else AtDu(name, combiner)
    )
