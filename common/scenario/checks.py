"""Checks on sites and matrices that catch the usual mix-ups of unit, sign and axis."""

import numpy as np

from cfran.common.arrays import Array
from cfran.common.scenario import limits
from cfran.common.scenario.problems import KeyProblem

Rows = list[list[float]]
NO_LINK_DB = -300.0
HIGHEST_MEDIAN_GAIN_DB = -45.0  # of a real network: free space takes that over 2 m at 2 GHz


def within_degrees(xy: Array) -> bool:
    """Within the range of longitude and latitude, in either order."""
    reach = np.sort(np.abs(xy).max(axis=0))
    return bool(reach[0] <= 90 and reach[1] <= 180)


def looks_like_degrees(xy: Array) -> bool:
    """Within their range, finely given, and all within one unit."""
    finely_given = (np.abs(xy - xy.round(1)) > 1e-9).any()
    return bool(within_degrees(xy) and finely_given and 0 < np.ptp(xy, axis=0).max() < 1)


def check_points(key: str, sites: Rows) -> None:
    for index, site in enumerate(sites):
        if len(site) != 2 or max(map(abs, site)) > 1e8:
            raise KeyProblem(f"{key}.{index}", "must be [x_m, y_m], each within ±1e8")


def check_sites(key: str, sites: Rows, most: int) -> None:
    if len(sites) > most:
        raise KeyProblem(
            key, f"has {len(sites):,} sites; the limit is {most:,}. network.crop cuts out an area"
        )
    check_points(key, sites)
    if looks_like_degrees(np.array(sites)):
        raise KeyProblem(
            key, "looks like degrees; give metres, or a file with latitude and longitude columns"
        )


def check_matrix(key: str, rows: Rows, size: tuple[int, int], given: set[str]) -> tuple[int, int]:
    """The matrix's shape, which must be `size` (rus, ues) as far as those two were `given`."""
    shape = len(rows), len(rows[0])
    for index, row in enumerate(rows):
        if len(row) != shape[1] or not row:
            raise KeyProblem(key, f"has {len(row)} values in row {index + 1}, {shape[1]} in row 1")
    if shape[0] > limits.RUS or shape[1] > limits.UES:
        hint = " Is it transposed?" if shape[1] <= limits.RUS and shape[0] <= limits.UES else ""
        raise KeyProblem(
            key, f"is {shape[0]} × {shape[1]}; the limit is {limits.RUS} × {limits.UES}.{hint}"
        )

    def fits(rus: int, ues: int) -> bool:
        return ("rus" not in given or rus == size[0]) and ("ues" not in given or ues == size[1])

    if fits(*shape):
        return shape
    cause = "it looks transposed" if fits(*shape[::-1]) else "set network.rus and ues to match"
    raise KeyProblem(
        key,
        f"is {shape[0]} × {shape[1]}, but needs a row for each of the {size[0]} RUs and a "
        f"column for each of the {size[1]} UEs: {cause}",
    )


def cell_name(gains_db: Array, index: Array) -> str:
    """For an index into (drops, L, K). Rows and columns count from 1, and drops from 0."""
    drop, row, column = index
    return f"row {row + 1}, column {column + 1}" + f" of drop {drop}" * (len(gains_db) > 1)


def check_gains(gains_db: Array) -> None:
    """(drops, L, K)."""
    if gains_db.min() >= 0 and gains_db.max() <= 1:
        raise KeyProblem("gains_db", "looks linear, all from 0 to 1; give dB, 10·log10 of these")
    if np.median(gains_db) > 0:
        raise KeyProblem("gains_db", "looks like positive losses; give gains, such as -110 dB")
    if (outside := np.argwhere((gains_db > 30) | (gains_db < -1000))).size:
        raise KeyProblem(
            "gains_db",
            f"has {gains_db[tuple(outside[0])]:g} in {cell_name(gains_db, outside[0])}; "
            "a gain is from -1000 to 30 dB",
        )
