"""Where units stand in a scene: on its ground, and when dropped, in its streets."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from cfran.common.arrays import Array
from cfran.common.errors import InputError
from cfran.common.phy.geometry import Area
from cfran.common.scenario import limits
from cfran.common.scenario.text import read_bytes
from cfran.inputs.sites import read_sites

OPEN_SKY_M = 0.5  # between the lowest and the highest surface at a point
CLEAR_OF_WALLS_M = 1.0
STREET_M = 50.0  # a site that sees this far in no direction is in a closed yard
LOOKS = 32
ROUNDS = 50
UP = np.array([0.0, 0.0, 1.0])
Z_IS_UP = "In a scene, z must be up; if yours has y up, export it again with z up"


@dataclass(frozen=True)
class Units:
    """The RUs or the UEs: those of a site file, or else `count` dropped ones."""

    kind: str  # "ru" or "ue"
    count: int
    height_m: float  # above the ground
    file: Path | None = None
    height_column: str | None = None

    def given(self) -> Array | None:
        """x, y and the height above the ground, (n, 3)."""
        if self.file is None:
            if self.height_column:
                raise InputError(f"--{self.kind}-height-column needs --{self.kind}-sites")
            return None
        data = read_bytes(self.file, limits.BODY_BYTES)
        sites = read_sites(data, str(self.file), f"{self.kind}_sites")
        if sites.in_degrees:
            raise InputError(
                f"{self.file} has latitudes and longitudes, but a scene knows only its own "
                "x and y in metres; give those"
            )
        heights_m = np.full(len(sites.points), self.height_m)
        if self.height_column:
            heights_m[:] = sites.values(self.height_column, 0, 1000)
        return np.column_stack([sites.points, heights_m])


class Terrain:
    def __init__(self, scene: Any) -> None:
        self._scene = scene.mi_scene
        box = self._scene.bbox()
        self.low_m, self.high_m = np.array(box.min, float), np.array(box.max, float)
        if not box.valid():
            self.low_m = self.high_m = np.zeros(3)

    def area(self, centre_m: Array | None, side_m: float) -> Area:
        """A square about that centre, or the scene's, as far as it lies within the scene."""
        low, high = self.low_m[:2], self.high_m[:2]
        centre_m = (low + high) / 2 if centre_m is None else centre_m
        corner_m = np.maximum(centre_m - side_m / 2, low)
        size_m = np.minimum(centre_m + side_m / 2, high) - corner_m
        if (size_m <= 0).any():
            raise InputError(f"there is no ground to drop sites on: {self.extent()}. {Z_IS_UP}")
        return Area(corner_m, size_m, wrap=False)

    def extent(self) -> str:
        (west, south, _), (east, north, _) = self.low_m, self.high_m
        return f"the scene spans x {west:.0f} to {east:.0f} m and y {south:.0f} to {north:.0f} m"

    def placed(self, sites: Array) -> tuple[Array, Array, Array]:
        """Given sites as points (n, 3), and masks of those under a roof and beyond the scene."""
        xy = sites[:, :2]
        ground_m, top_m = self._surfaces_m(xy)
        z_m = ground_m + sites[:, 2]
        return np.column_stack([xy, z_m]), z_m < top_m, self._beyond(xy)

    def without_ground(self, xy: Array) -> Array:
        """A mask of the sites over nothing. A few beyond the edge say nothing about the scene."""
        above = np.column_stack([xy, np.full(len(xy), self.high_m[2] + 1)])
        hanging: Array = np.isinf(self._free_m(above, -UP))
        return hanging if hanging.mean() > 0.5 else hanging & ~self._beyond(xy)

    def drop(self, units: Units, area: Area, stream: np.random.Generator) -> Array:
        """Uniformly over the area's streets and squares, (count, 3)."""
        turns = 2 * np.pi * np.arange(LOOKS) / LOOKS
        looks = np.column_stack([np.cos(turns), np.sin(turns), np.zeros(LOOKS)])
        found = np.zeros((0, 3))
        for _ in range(ROUNDS):
            xy = area.drop(max(256, units.count), stream).round(2)
            ground_m, top_m = self._surfaces_m(xy)
            points = np.column_stack([xy, ground_m + units.height_m])
            free_m = self._free_m(points[:, None], looks)
            in_street = (free_m.min(axis=1) > CLEAR_OF_WALLS_M) & (free_m.max(axis=1) > STREET_M)
            found = np.vstack([found, points[(top_m - ground_m < OPEN_SKY_M) & in_street]])
            if len(found) >= units.count:
                return found[: units.count]
        raise InputError(
            f"the area has no room under the open sky for {units.count} {units.kind.upper()}s; "
            f"give --{units.kind}-sites, or another --centre or --side-m ({self.extent()}). "
            f"{Z_IS_UP}"
        )

    def _beyond(self, xy: Array) -> Array:
        return np.asarray(((xy < self.low_m[:2]) | (xy > self.high_m[:2])).any(axis=1))

    def _surfaces_m(self, xy: Array) -> tuple[Array, Array]:
        """The height of the lowest and of the highest surface at each point; 0 without any."""
        below_m, above_m = self.low_m[2] - 1, self.high_m[2] + 1
        lowest = below_m + self._free_m(np.column_stack([xy, np.full(len(xy), below_m)]), UP)
        highest = above_m - self._free_m(np.column_stack([xy, np.full(len(xy), above_m)]), -UP)
        hit = np.isfinite(lowest) & np.isfinite(highest)
        return np.where(hit, lowest, 0).round(3), np.where(hit, highest, 0).round(3)

    def _free_m(self, origins: Array, directions: Array) -> Array:
        """How far each ray (..., 3) goes; ∞ if it hits nothing."""
        import mitsuba as mi

        origins, directions = np.broadcast_arrays(origins, directions)
        start, way = (
            each.reshape(-1, 3).T.astype(np.float32, order="C") for each in (origins, directions)
        )
        hits = self._scene.ray_intersect_preliminary(mi.Ray3f(mi.Point3f(start), mi.Vector3f(way)))
        return np.array(hits.t, float).reshape(origins.shape[:-1])
