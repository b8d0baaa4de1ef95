"""Messages to protobuf and back, field by field under the same names."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import fields
from typing import Any, TypeVar

import numpy as np
from google.protobuf.message import DecodeError, Message

from cfran.common.arrays import Array
from cfran.common.errors import CfranError
from cfran.common.wire import messages
from cfran.proto import air_pb2, du_pb2, node_pb2, ru_pb2, types_pb2

CHUNK_BYTES = 2**21  # half of gRPC's default limit
DTYPES = {
    name: np.dtype(name).newbyteorder("<")
    for name in (
        *("bool", "uint8", "int16", "int32", "int64"),
        *("float32", "float64", "complex64", "complex128"),
    )
}
PROTOBUF_TYPES: dict[str, Any] = {
    name: getattr(module, name)
    for module in (types_pb2, node_pb2, air_pb2, ru_pb2, du_pb2)
    for name in module.DESCRIPTOR.message_types_by_name
}
_DTYPE_NAMES = {dtype: name for name, dtype in DTYPES.items()}

Kind = TypeVar("Kind")


class WireError(CfranError):
    """A message does not say what it holds."""


def encode(message: object, room: float = CHUNK_BYTES) -> Iterator[Message]:
    """The items of a stream: the message with as many arrays as fit, then the others' bytes."""
    late: list[Array] = []

    def write_array(array: Array, target: Any) -> None:
        nonlocal room
        target.dtype = _DTYPE_NAMES[array.dtype]
        target.shape.extend(array.shape)
        if array.nbytes <= room:
            room -= array.nbytes
            target.data = array.tobytes()
        else:
            late.append(array)

    def write(value: Any, target: Any) -> None:
        if isinstance(value, np.ndarray):
            return write_array(value, target)
        target.SetInParent()
        for field in fields(value):
            item = getattr(value, field.name)
            if item is None:
                continue
            if target.DESCRIPTOR.fields_by_name[field.name].message_type is None:
                if isinstance(item, list):
                    getattr(target, field.name).extend(item)
                else:
                    setattr(target, field.name, item)
            elif isinstance(item, list):
                for part in item:
                    write(part, getattr(target, field.name).add())
            else:
                write(item, getattr(target, field.name))

    protobuf_type = PROTOBUF_TYPES[type(message).__name__]
    head = protobuf_type()
    write(message, head)
    yield head
    for array in late:
        data = array.tobytes()
        for start in range(0, len(data), CHUNK_BYTES):
            yield protobuf_type(overflow=data[start : start + CHUNK_BYTES])


def decode(items: Iterable[Message]) -> Any:
    """The inverse of `encode`. Memory is taken only for bytes that have really arrived."""
    stream: Iterator[Any] = iter(items)

    def read_array(source: Any) -> Array:
        if source.dtype not in DTYPES:
            raise WireError(f"an array has the type {source.dtype!r}, not one of {list(DTYPES)}")
        shape = tuple(source.shape)
        needed = math.prod(shape) * DTYPES[source.dtype].itemsize
        pieces = [source.data]
        if not pieces[0]:
            arrived = 0
            while arrived < needed and (item := next(stream, None)) is not None:
                pieces.append(item.overflow)
                arrived += len(pieces[-1])
        data = b"".join(filter(None, pieces))
        if len(data) != needed or len(shape) > 8:
            raise WireError(
                f"an array of {source.dtype} with the shape {shape} needs {needed} bytes "
                f"in at most 8 dimensions, but has {len(data)}"
            )
        return np.frombuffer(data, DTYPES[source.dtype]).reshape(shape)

    def read(source: Any) -> Any:
        if source.DESCRIPTOR.name == "Array":
            return read_array(source)
        values = {}
        for field in source.DESCRIPTOR.fields:
            if field.name == "overflow":
                continue
            item = getattr(source, field.name)
            if field.message_type is None:
                values[field.name] = list(item) if field.is_repeated else item
            elif field.is_repeated:
                values[field.name] = [read(part) for part in item]
            else:
                values[field.name] = read(item) if source.HasField(field.name) else None
        return getattr(messages, source.DESCRIPTOR.name)(**values)

    head = next(stream, None)
    if head is None:
        raise WireError("a stream ended before its first message")
    message = read(head)
    if next(stream, None) is not None:
        raise WireError("a stream holds more bytes than its arrays' shapes allow")
    return message


def to_bytes(message: object) -> bytes:
    """The message in one piece, for storage."""
    return next(encode(message, room=math.inf)).SerializeToString()


def from_bytes(kind: type[Kind], data: bytes) -> Kind:
    try:
        message: Kind = decode([PROTOBUF_TYPES[kind.__name__].FromString(data)])
    except DecodeError as error:
        raise WireError(f"a stored {kind.__name__} is damaged") from error
    return message
