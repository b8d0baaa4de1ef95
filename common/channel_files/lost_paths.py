"""The warning for a file that `cfran trace` wrote in release 1.1, when it lost paths."""

import io
import struct
import zipfile
import zlib
from contextlib import suppress

from cfran.common.runtime import matlab

# cfran/scenarios/munich-1.1.npz, which ships for the scenarios and results that name it.
OLD_MUNICH = "sha256:e761f3f83c84257455786a500ca3c6ec96deac721edc100128941e2141da8ddd"
OLD_NOTE = "Traced by cfran with Sionna RT"  # later notes begin in another way
NOTE_BYTES = 1024
MAT_HEADER_BYTES = 128


def lost_paths_warnings(file_id: str, data: bytes) -> list[str]:
    if file_id == OLD_MUNICH:
        return [
            "is the Munich of cfran 1.1, which lacks paths: a link is up to 14 dB too weak. Run "
            "the built-in munich, or copy network.channels from `cfran scenarios munich`"
        ]
    if _has_old_note(data):
        return [
            "was traced by cfran 1.1 and lacks paths, so some links may be several dB too weak. "
            "Run `cfran trace` again"
        ]
    return []


def _has_old_note(data: bytes) -> bool:
    with suppress(Exception):  # a note is optional, and may be anything
        if data.startswith(b"PK"):
            with zipfile.ZipFile(io.BytesIO(data)).open("note.npy") as note:
                return OLD_NOTE.encode("utf-32-le") in note.read(NOTE_BYTES)
        if not matlab.is_level_5(data):
            return False
        # In a .mat file, cfran compressed each variable by itself, and wrote the note last.
        start = end = MAT_HEADER_BYTES
        while end < len(data):
            start = end + 8
            end = start + struct.unpack_from("<I", data, end + 4)[0]
        return OLD_NOTE.encode() in zlib.decompressobj().decompress(data[start:], NOTE_BYTES)
    return False
