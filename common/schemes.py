"""Pickles of releases 1.0 and 1.1 name their classes under this module. They are in `policies`."""

import sys

from cfran.common.policies import (
    cluster_methods,
    combiners,
    dl_power,
    estimators,
    schedulers,
    ul_power,
)

sys.modules |= {
    f"{__name__}.clustering": cluster_methods,
    f"{__name__}.combiners": combiners,
    f"{__name__}.dl_power": dl_power,
    f"{__name__}.estimators": estimators,
    f"{__name__}.schedulers": schedulers,
    f"{__name__}.ul_power": ul_power,
}
