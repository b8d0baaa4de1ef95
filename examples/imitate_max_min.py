"""Learns from a recorded file to imitate max-min UL power control, from the path gains alone.

`max_min` needs hundreds of warm-up slots in each frame. The imitation needs none.
"""

from pathlib import Path
from tempfile import TemporaryDirectory

import h5py
import numpy as np
from numpy.typing import NDArray

import cfran

Array = NDArray[np.float64]
RECORDED, UNSEEN = 200, range(1000, 1060)  # topologies


def features(gains_db: Array) -> Array:
    """From (…, RUs, UEs) to (…, UEs, features): a UE's gains, strongest first, and what each of
    those RUs receives from all UEs together. They are in dB, less their mean over the UEs."""
    received_db = 10 * np.log10((10 ** (gains_db / 10)).sum(axis=-1, keepdims=True))
    order = np.argsort(-gains_db, axis=-2)
    parts = [np.take_along_axis(each, order, axis=-2) for each in (gains_db, received_db)]
    return centred(np.concatenate(parts, axis=-2)).mT


def centred(values: Array) -> Array:
    return np.asarray(values - values.mean(axis=-1, keepdims=True))


# The file is that of: cfran record learning --scheme max_min --arrays gains_db,ul_powers
#                      --set topologies=200 --set time.frames=1 --out max_min.h5
scenario = cfran.Network("learning").scenario.model_dump()
scenario["topologies"], scenario["time"]["frames"] = RECORDED, 1
with TemporaryDirectory() as folder:
    path = Path(folder, "max_min.h5")
    cfran.record(scenario, ["gains_db", "ul_powers"], path, scheme="max_min")
    with h5py.File(path) as file:
        gains_db, powers = file["gains_db"][:, 0], file["ul_powers"][:, 0]

all_served = (powers > 0).all(axis=-1)  # a UE that is not served has no power to imitate
inputs = np.concatenate(features(gains_db[all_served]))
targets = centred(10 * np.log10(powers[all_served])).ravel()
weights = np.linalg.lstsq(inputs, targets)[0]


def imitation(gains_db: Array) -> Array:
    powers_db = features(gains_db) @ weights
    return np.asarray(10 ** ((powers_db - powers_db.max()) / 10))


print(f"The least UL rate of a frame, in bit/s/Hz, on {len(UNSEEN)} unseen topologies:")
for name in ("imitation", "full", "fractional", "max_min"):
    least, is_ours = [], name == "imitation"
    for topology in UNSEEN:
        with cfran.Network("learning", "full" if is_ours else name, topology) as net:
            frame = net.step(ul_powers=imitation(net.state.gains_db) if is_ours else None)
        least.append(np.asarray(frame.ul_rate)[frame.pilots >= 0].min())
    print(f"{name}: {np.mean(least):.3f}")
