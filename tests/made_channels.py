"""Small channel files, and the array response written out antenna by antenna."""

import io

import numpy as np

from cfran.common.channel_files import bind, read_channels
from cfran.common.scenario import parse_scenario


def response(rows, columns, azimuth_deg, zenith_deg):
    """From where the antennas are, in wavelengths: along y and z, facing x."""
    phi, theta = np.radians(azimuth_deg), np.radians(zenith_deg)
    phases = [
        (c - (columns - 1) / 2) / 2 * np.sin(theta) * np.sin(phi)
        + ((rows - 1) / 2 - r) / 2 * np.cos(theta)
        for c in range(columns)
        for r in range(rows)
    ]
    return np.exp(2j * np.pi * np.stack(np.broadcast_arrays(*phases), axis=-1))


def town(rus=3, ues=7, paths=5, seed=0):
    """Paths with padding. The link of RU 0 and UE 1 does not exist."""
    stream, shape = np.random.default_rng(seed), (rus, ues, paths)
    gain = 1e-5 * (stream.normal(size=shape) + 1j * stream.normal(size=shape))
    gain *= np.arange(paths) < stream.integers(1, paths + 1, (rus, ues, 1))
    gain[0, 1] = 0
    return {
        "gain": gain,
        "azimuth_deg": stream.uniform(-180, 180, shape),
        "zenith_deg": stream.uniform(60, 130, shape),
        "ru_xyz": stream.uniform(500, 900, (rus, 3)),
        "ue_xyz": stream.uniform(500, 900, (ues, 3)),
    }


def covariances_of(paths, rows, columns, bearings_deg=0):
    azimuths_deg = paths["azimuth_deg"] - np.reshape(bearings_deg, (-1, 1, 1))
    each = response(rows, columns, azimuths_deg, paths["zenith_deg"])
    return np.einsum("lkp,lkpm,lkpn->lkmn", np.abs(paths["gain"]) ** 2, each, each.conj())


def impulse_responses_of(paths, antennas):
    """(RUs, UEs, antennas, paths)."""
    each = response(1, antennas, paths["azimuth_deg"], paths["zenith_deg"])
    return (paths["gain"][..., None] * each).swapaxes(2, 3)


def subcarriers_of(paths, antennas, count):
    """(RUs, UEs, antennas, count). Path p arrives p taps late."""
    return np.fft.fft(impulse_responses_of(paths, antennas), count)


def npz(**arrays):
    file = io.BytesIO()
    np.savez_compressed(file, **arrays)
    return file.getvalue()


def bound(arrays, **values):
    """The scenario and the file."""
    file = read_channels(npz(**arrays))
    return parse_scenario(bind(values, file, "made.npz")), file
