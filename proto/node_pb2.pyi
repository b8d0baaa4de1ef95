from cfran.proto import types_pb2 as _types_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class LinkProbe(_message.Message):
    __slots__ = ("addresses", "timeout_s")
    ADDRESSES_FIELD_NUMBER: _ClassVar[int]
    TIMEOUT_S_FIELD_NUMBER: _ClassVar[int]
    addresses: _containers.RepeatedScalarFieldContainer[str]
    timeout_s: float
    def __init__(self, addresses: _Optional[_Iterable[str]] = ..., timeout_s: _Optional[float] = ...) -> None: ...

class Unreachable(_message.Message):
    __slots__ = ("addresses",)
    ADDRESSES_FIELD_NUMBER: _ClassVar[int]
    addresses: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, addresses: _Optional[_Iterable[str]] = ...) -> None: ...

class Leases(_message.Message):
    __slots__ = ("topologies",)
    TOPOLOGIES_FIELD_NUMBER: _ClassVar[int]
    topologies: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, topologies: _Optional[_Iterable[str]] = ...) -> None: ...

class Progress(_message.Message):
    __slots__ = ("topology", "share")
    TOPOLOGY_FIELD_NUMBER: _ClassVar[int]
    SHARE_FIELD_NUMBER: _ClassVar[int]
    topology: str
    share: float
    def __init__(self, topology: _Optional[str] = ..., share: _Optional[float] = ...) -> None: ...

class Machine(_message.Message):
    __slots__ = ("id", "memory_bytes", "cores")
    ID_FIELD_NUMBER: _ClassVar[int]
    MEMORY_BYTES_FIELD_NUMBER: _ClassVar[int]
    CORES_FIELD_NUMBER: _ClassVar[int]
    id: str
    memory_bytes: float
    cores: int
    def __init__(self, id: _Optional[str] = ..., memory_bytes: _Optional[float] = ..., cores: _Optional[int] = ...) -> None: ...

class NodeStatus(_message.Message):
    __slots__ = ("id", "topologies", "progress", "machine", "calls", "cpu_seconds")
    ID_FIELD_NUMBER: _ClassVar[int]
    TOPOLOGIES_FIELD_NUMBER: _ClassVar[int]
    PROGRESS_FIELD_NUMBER: _ClassVar[int]
    MACHINE_FIELD_NUMBER: _ClassVar[int]
    CALLS_FIELD_NUMBER: _ClassVar[int]
    CPU_SECONDS_FIELD_NUMBER: _ClassVar[int]
    id: str
    topologies: int
    progress: _containers.RepeatedCompositeFieldContainer[Progress]
    machine: Machine
    calls: _containers.RepeatedCompositeFieldContainer[CallCounts]
    cpu_seconds: float
    def __init__(self, id: _Optional[str] = ..., topologies: _Optional[int] = ..., progress: _Optional[_Iterable[_Union[Progress, _Mapping]]] = ..., machine: _Optional[_Union[Machine, _Mapping]] = ..., calls: _Optional[_Iterable[_Union[CallCounts, _Mapping]]] = ..., cpu_seconds: _Optional[float] = ...) -> None: ...

class CallCounts(_message.Message):
    __slots__ = ("call", "calls", "bytes_in", "bytes_out", "seconds")
    CALL_FIELD_NUMBER: _ClassVar[int]
    CALLS_FIELD_NUMBER: _ClassVar[int]
    BYTES_IN_FIELD_NUMBER: _ClassVar[int]
    BYTES_OUT_FIELD_NUMBER: _ClassVar[int]
    SECONDS_FIELD_NUMBER: _ClassVar[int]
    call: str
    calls: int
    bytes_in: int
    bytes_out: int
    seconds: float
    def __init__(self, call: _Optional[str] = ..., calls: _Optional[int] = ..., bytes_in: _Optional[int] = ..., bytes_out: _Optional[int] = ..., seconds: _Optional[float] = ...) -> None: ...
