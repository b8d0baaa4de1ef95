"""The arrays in a .npz or .mat file, told apart by content.

Only arrays of the format are unpacked, and only once their headers have passed the limits.
Nothing is unpickled, and no other file is opened.
"""

import io
import math
import re
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from cfran.common.arrays import Array
from cfran.common.channel_files.model import AXES, Member, Unfit
from cfran.common.channel_files.shapes import check_shapes
from cfran.common.runtime import matlab
from cfran.common.scenario import limits

HDF5 = b"\x89HDF\r\n\x1a\n"
MATLAB_NUMBERS = r"double|single|u?int\d+"
MOST_MEMBERS = 1000
CONVERT = "Load its arrays in Python, and write them with cfran.save_channels"


def unpack(data: bytes) -> dict[str, Array]:
    """By the names of the format."""
    if len(data) > limits.CHANNEL_FILE_BYTES:
        raise Unfit(f"is larger than the limit of {limits.CHANNEL_FILE_BYTES >> 20} MiB")
    ending, members = _format_of(data)
    try:
        return _checked_and_loaded(members(data), drops_axes=ending == ".mat")
    except (Unfit, MemoryError):
        raise
    except Exception as error:  # the libraries raise many kinds for a damaged file
        raise Unfit(f"is a damaged or cut-off {ending} file ({str(error)[:200]})") from None


def _format_of(data: bytes) -> tuple[str, Callable[[bytes], Iterator[Member]]]:
    if data.startswith(b"PK"):
        return ".npz", _of_npz
    if data[512:520] == HDF5:
        return ".mat", _of_hdf5
    if matlab.is_level_5(data):
        return ".mat", _of_mat
    hints = {
        b"\x93NUMPY": "is one array without a name; save it with numpy.savez, as h=… for samples",
        b"# Created by Octave": "is in Octave's text format; save it with -v7",
        HDF5: f"is HDF5 or NetCDF-4, not MATLAB's, so its order of axes is unknown. {CONVERT}",
        b"CDF": f"is NetCDF, which cfran does not read. {CONVERT}",
        b"\x1f\x8b": "is compressed; unpack it first",
        b"version https://git-lfs": "is only a Git LFS pointer; fetch the file itself",
    }
    hint = next((text for start, text in hints.items() if data.startswith(start)), None)
    raise Unfit(hint or (f"is not a .npz or .mat file. {CONVERT}" if data else "is empty"))


def _checked_and_loaded(members: Iterator[Member], drops_axes: bool) -> dict[str, Array]:
    known: dict[str, Member] = {}
    others: list[str] = []
    for count, member in enumerate(members):
        if count == MOST_MEMBERS:
            raise Unfit(f"holds more than {MOST_MEMBERS} arrays")
        if (name := member.name.strip().lower()) not in AXES:
            others.append(member.name)
        elif name in known:
            raise Unfit(f"holds both {known[name].name} and {member.name}; keep one")
        elif member.not_numbers:
            raise Unfit(f"has {name} as {member.not_numbers:.60}; it must be one array of numbers")
        else:
            known[name] = member
    shapes = check_shapes({name: each.shape for name, each in known.items()}, others, drops_axes)
    return {name: known[name].load().reshape(shape) for name, shape in shapes.items()}


def _of_npz(data: bytes) -> Iterator[Member]:
    archive, npy = zipfile.ZipFile(io.BytesIO(data)), np.lib.format

    def load(entry: zipfile.ZipInfo) -> Array:
        with archive.open(entry) as file:
            array: Array = npy.read_array(file, allow_pickle=False)
            file.read(1)  # the checksum is compared at the end
            return array

    for entry in archive.infolist():
        name = entry.filename.removesuffix(".npy")
        if name.strip().lower() not in AXES:
            yield Member(name, (), "another array", partial(load, entry))
            continue
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise Unfit("is compressed in a way that NumPy does not write; use numpy.savez")
        with archive.open(entry) as file:
            head = io.BytesIO(file.read(2**14))
        first_version = npy.read_magic(head) == (1, 0)
        read_header = npy.read_array_header_1_0 if first_version else npy.read_array_header_2_0
        shape, _, dtype = read_header(head)
        instead = "Python objects, which are never unpickled" if dtype.hasobject else str(dtype)
        yield Member(name, shape, None if dtype.kind in "iufc" else instead, partial(load, entry))


def _of_mat(data: bytes) -> Iterator[Member]:
    for name, shape, kind, load in matlab.variables(data):
        numbers = re.fullmatch(MATLAB_NUMBERS, kind)
        yield Member(name, shape, None if numbers else f"a {kind} array", load)


def _of_hdf5(data: bytes) -> Iterator[Member]:
    """MATLAB's -v7.3: axes are stored in reverse, and complex numbers as pairs."""
    import h5py

    def load(stored: Any) -> Array:
        values = np.asarray(stored[()])
        return (values["real"] + 1j * values["imag"] if values.dtype.names else values).T

    file = h5py.File(io.BytesIO(data), "r")
    for name in file:
        is_here = isinstance(file.get(name, getlink=True), h5py.HardLink)
        stored = file[name] if is_here else None
        if not isinstance(stored, h5py.Dataset) or stored.external or stored.is_virtual:
            yield Member(name, (), "a struct or a link", partial(load, stored))
            continue
        kind = np.bytes_(stored.attrs.get("MATLAB_class", "double")).decode("ascii", "replace")
        dtype = stored.dtype
        parts = [dtype["real"], dtype["imag"]] if dtype.names == ("real", "imag") else [dtype]
        numbers = re.fullmatch(MATLAB_NUMBERS, kind) and all(part.kind in "iufc" for part in parts)
        if math.prod(stored.chunks or ()) > limits.CHANNEL_VALUES:
            raise Unfit(f"stores {name:.60} in chunks of over {limits.CHANNEL_VALUES:,} numbers")
        shape = (0,) if stored.attrs.get("MATLAB_empty") else stored.shape[::-1]
        yield Member(name, shape, None if numbers else f"a {kind} array", partial(load, stored))
