import subprocess
import sys

import numpy as np
import pytest

from cfran.common.wire.codec import PROTOBUF_TYPES, WireError, decode, encode
from cfran.proto import messages as m
from tests.support import ROOT

Blocks = PROTOBUF_TYPES["Blocks"]


def test_the_generated_messages_are_current():
    generated = subprocess.check_output([sys.executable, "scripts/generate-messages"], cwd=ROOT)
    assert generated == (ROOT / "proto/messages.py").read_bytes(), "run `make proto`"


def arrays():
    stream = np.random.default_rng(0)
    return [
        stream.random((3, 500_000)).T,
        np.zeros((0, 4), bool),
        np.arange(5),
        np.arange(3001, dtype=np.uint8),
        stream.random(10**6),
    ]


def test_large_arrays_travel_in_chunks_that_any_protobuf_library_reads():
    items = list(encode(m.Blocks(arrays()), 2**21))
    assert max(map(len, items)) < 4 * 2**20
    parsed = [Blocks.FromString(item) for item in items]
    late = [sent for sent, part in zip(arrays(), parsed[0].parts, strict=True) if not part.data]
    assert b"".join(item.overflow for item in parsed) == b"".join(a.tobytes() for a in late)
    for stream in (items, [item.SerializeToString() for item in parsed]):
        for sent, received in zip(arrays(), decode("Blocks", stream).parts, strict=True):
            np.testing.assert_array_equal(received, sent, strict=True)
            assert received.flags.aligned


@pytest.mark.parametrize(
    ("dtype", "shape", "data", "more", "cause"),
    [
        ("float32", [3], b"1234", b"", "needs 12 bytes"),
        ("float32", [10**6, 10**6], b"", b"1234", "needs 4000000000000 bytes"),
        ("uint8", [1], b"12", b"", "has 2"),
        ("uint8", [1], b"", b"12", "more bytes"),
        ("object", [1], b"12345678", b"", "type"),
    ],
)
def test_an_array_is_checked_against_its_stated_shape(dtype, shape, data, more, cause):
    message = Blocks(parts=[{"dtype": dtype, "shape": shape, "data": data}], overflow=more)
    with pytest.raises(WireError, match=cause):
        decode("Blocks", [message.SerializeToString()])


@pytest.mark.parametrize(
    ("items", "cause"),
    [([], "ended before"), ([b""], "lacks its step"), ([b"\x7a\x09cut"], "damaged")],
)
def test_a_message_that_is_not_whole_is_refused(items, cause):
    with pytest.raises(WireError, match=cause):
        decode("Ask", items)
