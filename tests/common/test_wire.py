from dataclasses import fields

import numpy as np
import pytest

from cfran.common.wire import messages as m
from cfran.common.wire.codec import PROTOBUF_TYPES, WireError, decode, encode


@pytest.mark.parametrize("name", sorted(PROTOBUF_TYPES.keys() - {"Array"}))
def test_each_message_has_the_fields_of_its_specification(name):
    specified = {field.name for field in PROTOBUF_TYPES[name].DESCRIPTOR.fields} - {"overflow"}
    assert {field.name for field in fields(getattr(m, name))} == specified


def test_large_arrays_travel_in_chunks_under_grpcs_limit():
    stream = np.random.default_rng(0)
    parts = [
        stream.random((3, 500_000)).T,
        np.zeros((0, 4), bool),
        np.arange(5),
        stream.random(10**6),
    ]
    items = list(encode(m.Blocks(parts)))
    assert max(item.ByteSize() for item in items) < 4 * 2**20
    for sent, received in zip(parts, decode(items).parts, strict=True):
        np.testing.assert_array_equal(received, sent, strict=True)


@pytest.mark.parametrize(
    ("dtype", "shape", "data", "cause"),
    [
        ("float32", [3], b"1234", "needs 12 bytes"),
        ("float32", [10**6, 10**6], b"", "needs 4000000000000 bytes"),
        ("uint8", [1], b"12", "has 2"),
        ("object", [1], b"12345678", "type"),
    ],
)
def test_an_array_is_checked_against_its_stated_shape(dtype, shape, data, cause):
    message = PROTOBUF_TYPES["Blocks"](parts=[{"dtype": dtype, "shape": shape, "data": data}])
    with pytest.raises(WireError, match=cause):
        decode([message])
