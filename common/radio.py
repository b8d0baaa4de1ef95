"""Pickles of releases 1.0 and 1.1 name their classes under this module. They are in `phy` now."""

import sys

from cfran.common.phy import array, outlier_pursuit

sys.modules |= {f"{__name__}.array": array, f"{__name__}.pursuit": outlier_pursuit}
