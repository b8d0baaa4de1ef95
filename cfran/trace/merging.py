"""Few paths that stand for the thousands of weak ones that diffuse scattering makes."""

import numpy as np

from cfran.common.arrays import Array
from cfran.inputs.channel_writing import strongest_paths


def merged_paths(found: dict[str, Array], count: int) -> dict[str, Array]:
    """At most `count` paths of each link, (RUs, UEs, count), with all of the link's power.

    The strongest half stay as they are. The rest are put in order of azimuth and cut into groups
    of equal power. Each group becomes one path, in the direction of the path at its middle.
    """
    ordered = strongest_paths(found, max(count, found["gain"].shape[-1]))
    kept = {name: values[..., :count].copy() for name, values in ordered.items()}
    strong = count // 2
    groups = count - strong
    for link in zip(*np.nonzero(ordered["gain"][..., count:].any(axis=-1)), strict=True):
        weak = strong + np.argsort(ordered["azimuth_deg"][link][strong:], kind="stable")
        power = np.cumsum(np.abs(ordered["gain"][link][weak]).astype(float) ** 2)
        share = power[-1] / groups
        middles = weak[np.searchsorted(power, (np.arange(groups) + 0.5) * share)]
        # A path that is the middle of several groups stays one path, since each fades by itself.
        middles, repeats = np.unique(middles, return_counts=True)
        for name, values in ordered.items():
            chosen = values[link][middles]
            if name == "gain":
                chosen = np.sqrt(repeats * share) * np.exp(1j * np.angle(chosen))
            kept[name][link][strong:] = np.pad(chosen, (0, groups - len(chosen)))
    return kept
