"""The soundings that RUs keep from frame to frame."""

import numpy as np

from tests.support import run_small


def test_schemes_with_histories_of_their_own_keep_their_own_soundings():
    """They serve different UEs in a frame, so each sounds a UE at other times and places."""
    timing = {"frames": 5, "frame_ms": 2000, "speed_kmh": 100, "sounding_every": 3}
    timing |= {"scheduler": "max_min", "active_ues": 5}
    schemes = {"mr": {"csi": "pca", "combiner": "mr"}, "lmmse": {"csi": "pca"}}
    together = run_small(schemes=schemes, slots=2, time=timing).schemes
    for name, scheme in schemes.items():
        alone = run_small(schemes={name: scheme}, slots=2, time=timing).schemes[name]
        np.testing.assert_allclose(together[name].ul_rate, alone.ul_rate, atol=1e-5)
