"""The area that units stand in, and the hexagonal SRS cells that tile it."""

from __future__ import annotations  # or every RU would load numpy.random for a type's name

from dataclasses import dataclass

import numpy as np

from cfran.common.arrays import Array

MIN_SIDE_M = 200.0
SAME_PLACE_M = 0.5


@dataclass(frozen=True)
class CellGrid:
    """Hexagons in rows, every odd row half a cell to the right. Cell = row·columns + column."""

    columns: int
    rows: int
    wrap: bool

    def centres(self, cells: Array) -> Array:
        """(..., 2), in columns and rows."""
        row, column = np.divmod(cells, self.columns)
        return np.stack([column + 0.25 + 0.5 * (row % 2), row + 0.5], axis=-1)

    def distances(self, cells: Array | int, others: Array) -> Array:
        """From each of some cells (...) to others (n,), as (..., n). Neighbours are 1 apart."""
        steps = self.centres(others) - self.centres(np.asarray(cells))[..., None, :]
        if self.wrap:
            steps = short_way(steps, np.array([self.columns, self.rows]))
        distances: Array = np.hypot(steps[..., 0], steps[..., 1] * np.sqrt(0.75))
        return distances


@dataclass(frozen=True)
class Area:
    """A rectangle; with `wrap`, a torus."""

    corner_m: Array
    size_m: Array
    wrap: bool

    @classmethod
    def around(cls, sites_m: Array, wrap: bool) -> Area:
        """The bounding box of sites (n, 2), grown about its centre to the least size."""
        low, high = sites_m.min(axis=0), sites_m.max(axis=0)
        size_m = np.maximum(high - low, MIN_SIDE_M)
        return cls((low + high - size_m) / 2, size_m, wrap)

    def drop(self, count: int, stream: np.random.Generator) -> Array:
        return self.corner_m + self.size_m * stream.random((count, 2))

    def grid(self, count: int) -> Array:
        """The centres (count, 2) of √count × √count equal cells."""
        side = round(count**0.5)
        cells = np.column_stack(np.divmod(np.arange(count), side))
        centres: Array = self.corner_m + self.size_m * (cells + 0.5) / side
        return centres

    def folded(self, xy: Array) -> Array:
        """Where straight walks to the points (n, 2) end: round the torus, or off the edges."""
        offsets = (xy - self.corner_m) % (self.size_m if self.wrap else 2 * self.size_m)
        inside: Array = self.corner_m + self.size_m - np.abs(self.size_m - offsets)
        return inside

    def mirrors(self, xy: Array) -> Array:
        """−1 for each coordinate (n, 2) in which a straight walk has bounced back, and else 1."""
        bounces = (xy - self.corner_m) // self.size_m
        return np.where(bounces % 2 * (not self.wrap), -1, 1)

    def steps(self, from_xy: Array, to_xy: Array) -> Array:
        return short_way(to_xy - from_xy, self.size_m) if self.wrap else to_xy - from_xy

    def links(self, ru_xy: Array, ue_xy: Array) -> tuple[Array, Array]:
        """Distance (m) and angle (degrees from the x axis) of each UE seen from each RU, (L, K)."""
        steps = self.steps(ru_xy[:, None], ue_xy)
        east, north = steps[..., 0], steps[..., 1]
        return np.hypot(east, north), np.degrees(np.arctan2(north, east))

    def sites_of(self, ru_xy: Array) -> Array:
        """For each RU, the first that stands on the same spot, as the sectors of a mast do."""
        firsts: Array = (self.links(ru_xy, ru_xy)[0] <= SAME_PLACE_M).argmax(axis=1)
        while (firsts != firsts[firsts]).any():
            firsts = firsts[firsts]
        return firsts

    def cell_grid(self, radius_m: float) -> CellGrid:
        """Hexagons of about that radius, stretched to fit. Rows close up on a torus in pairs."""
        columns, rows = self.size_m / (radius_m * np.array([np.sqrt(3), 1.5]))
        whole_rows = 2 * round(rows / 2) if self.wrap else round(rows)
        return CellGrid(max(1, round(columns)), max(1, whole_rows), self.wrap)

    def cells(self, grid: CellGrid, xy: Array) -> Array:
        """The cell whose centre is nearest to each point (n, 2)."""
        shape = np.array([grid.columns, grid.rows])
        points = (xy - self.corner_m) / self.size_m * shape
        rows = np.floor(points[:, 1:] - 0.5) + np.array([0, 1])  # the row below and the row above
        rows = rows % grid.rows if self.wrap else rows.clip(0, grid.rows - 1)
        columns = np.round(points[:, :1] - 0.25 - 0.5 * (rows % 2))
        columns = columns % grid.columns if self.wrap else columns.clip(0, grid.columns - 1)
        candidates = (rows * grid.columns + columns).astype(np.int64)
        steps = grid.centres(candidates) - points[:, None]
        if self.wrap:
            steps = short_way(steps, shape)
        nearest = np.hypot(steps[..., 0], steps[..., 1] * np.sqrt(0.75)).argmin(axis=1)
        cells: Array = candidates[np.arange(len(xy)), nearest]
        return cells


def short_way(steps: Array, period: Array) -> Array:
    """Differences of coordinates, the short way round a torus."""
    shortest: Array = steps - period * np.round(steps / period)
    return shortest
