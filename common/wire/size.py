"""The exact protobuf size of a fronthaul message, without the cost of serialising it."""

from functools import lru_cache

import numpy as np


def wire_size(part: object) -> int:
    """For messages of arrays, unsigned integers and doubles, in fields numbered below 16."""
    size = 0
    for value in vars(part).values():
        if isinstance(value, np.ndarray):
            size += _array_size(value.dtype, value.shape, value.nbytes)
        elif value:  # proto3 leaves out zeros
            size += 1 + (8 if isinstance(value, float) else _varint_size(value))
    return size


@lru_cache(maxsize=4096)
def _array_size(dtype: np.dtype[np.generic], shape: tuple[int, ...], data_bytes: int) -> int:
    lengths = len(dtype.name), sum(map(_varint_size, shape)), data_bytes
    return _field_size(sum(map(_field_size, lengths)))


def _field_size(length: int) -> int:
    return 1 + _varint_size(length) + length if length else 0


def _varint_size(number: int) -> int:
    return max(1, -(-number.bit_length() // 7))
