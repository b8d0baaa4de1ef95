"""Several drops in one array: placements of the network, of which each topology takes one."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import ConfigDict, Field, PlainValidator, TypeAdapter

from cfran.common.arrays import Array
from cfran.common.scenario import limits
from cfran.common.scenario.keys import Table
from cfran.common.scenario.problems import KeyProblem

DropAxis = Literal["first", "last"]
IF_DROPS = (
    "If one axis holds several drops, one for each topology, set network.drop_axis to first or last"
)

_FINITE = ConfigDict(allow_inf_nan=False)
_TABLE: TypeAdapter[list[Any]] = TypeAdapter(Table, config=_FINITE)
_TABLES: TypeAdapter[list[Any]] = TypeAdapter(
    Annotated[list[Table], Field(fail_fast=True)], config=_FINITE
)


def has_three_axes(values: Any) -> bool:
    for _ in range(3):
        is_array = isinstance(values, np.ndarray) and values.ndim > 0
        if not (is_array or isinstance(values, list | tuple)) or not len(values):
            return False
        values = values[0]
    return True


def _one_table_or_several(values: Any) -> list[Any]:
    if has_three_axes(values):
        return _TABLES.validate_python(list(values))
    return _TABLE.validate_python(values)


# A union of the two would not tell in which row and column a wrong value is.
TableOrDrops = Annotated[
    list[Any],
    PlainValidator(_one_table_or_several, json_schema_input_type=list[list[float | list[float]]]),
]


def by_drop(values: Array, axis: DropAxis | None) -> Array:
    """With the drops along the first axis. Without a drop axis there is one drop."""
    if axis is None:
        return values[None]
    return values if axis == "first" else np.moveaxis(values, -1, 0)


def matrices_of(values: list[Any], axis: DropAxis | None) -> Array:
    """(drops, L, K). A plain matrix is one drop."""
    array = np.array(values)
    return by_drop(array, axis if array.ndim == 3 else None)


def matrix_of(values: list[Any], axis: DropAxis | None, topology: int) -> Array:
    """That of one topology, (L, K). After the last drop, the first comes again."""
    if not has_three_axes(values):
        return np.array(values)
    if axis == "first":
        return np.array(values[topology % len(values)])
    return np.array([[cell[topology % len(cell)] for cell in row] for row in values])


def count_drops(values: list[Any] | None, axis: DropAxis | None) -> int:
    if not values or not has_three_axes(values):
        return 1
    return len(values if axis == "first" else values[0][0])


def check_drops(matrices: dict[str, list[Any]], axis: DropAxis | None) -> None:
    """`matrices` are by key. One with two axes holds for all drops of another."""
    counts: dict[str, int] = {}
    for key, values in matrices.items():
        if not has_three_axes(values):
            continue
        try:
            shape = np.array(values).shape
        except ValueError:
            raise KeyProblem(key, "has three axes, but lists of unequal lengths") from None
        if axis is None:
            raise KeyProblem(key, f"has the shape {shape}, but must be RUs × UEs. {IF_DROPS}")
        counts[key] = count = count_drops(values, axis)
        if count > limits.TOPOLOGIES:
            raise KeyProblem(key, f"has {count:,} drops; the limit is {limits.TOPOLOGIES:,}")
        first = next(iter(counts))
        if count != counts[first]:
            raise KeyProblem(key, f"has {count} drops, but network.{first} has {counts[first]}")
    if axis and not counts:
        raise KeyProblem(
            "drop_axis",
            "needs network.channels, or network.gains_db with three axes, which a .npy, .npz or "
            ".mat file can hold; for one drop, leave it out",
        )
