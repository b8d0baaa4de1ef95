"""The bytes of files, as other programs write them."""

import io
import json
import struct
import zipfile
import zlib

import h5py
import numpy as np
import openpyxl
from scipy.io import savemat


def saved(write):
    write(file := io.BytesIO())
    return file.getvalue()


def npy(values):
    return saved(lambda file: np.save(file, values))


def mat(**variables):
    return saved(lambda file: savemat(file, variables))


def mat73(**variables):
    """HDF5 behind MATLAB's header. A variable may also be a function that adds itself."""

    def write(file):
        with h5py.File(file, "w", userblock_size=512) as top:
            for name, values in variables.items():
                if callable(values):
                    values(top, name)
                    continue
                values = np.ascontiguousarray(np.transpose(values))
                if values.dtype.kind == "c":
                    values = values.view([("real", "f8"), ("imag", "f8")])
                top[name] = values
                top[name].attrs["MATLAB_class"] = np.bytes_("double")
        file.seek(0)
        file.write(b"MATLAB 7.3 MAT-file")

    return saved(write)


def with_object(data, name, kind="string", compressed=True):
    """With what MATLAB adds to a -v7 file for a string or a table: a handle, and unnamed bytes."""

    def part(code, content):
        if len(content) <= 4:
            return struct.pack("<HH", code, len(content)) + content.ljust(4, b"\0")
        return struct.pack("<II", code, len(content)) + content + bytes(-len(content) % 8)

    def variable(class_code, *parts):
        return part(14, part(6, struct.pack("<II", class_code, 0)) + b"".join(parts))

    def stored(element):
        packed = zlib.compress(element)
        return struct.pack("<II", 15, len(packed)) + packed if compressed else element

    def unnamed(class_code, code, values):
        shape = part(5, struct.pack("<ii", len(values), 1))
        return variable(class_code, shape, struct.pack("<II", 1, 0), part(code, values.tobytes()))

    texts = (part(1, text.encode()) for text in (name, "MCOS", kind))
    handle = variable(17, *texts, unnamed(13, 6, np.uint32([0xDD000000, 2, 1, 1, 1, 1])))
    contents = unnamed(9, 2, np.arange(200, dtype=np.uint8))
    return data[:128] + stored(handle) + data[128:] + stored(contents)


def xlsx(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return saved(book.save)


def zipped(members):
    def write(file):
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in members.items():
                archive.writestr(name, content)

    return saved(write)


def geojson(points, properties=None, **others):
    features = [
        {"type": "Feature", "properties": own, "geometry": {"type": "Point", "coordinates": point}}
        for point, own in zip(points, properties or [None] * len(points), strict=True)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features, **others})


def kml(points, mode="clampToGround", more=""):
    marks = "".join(
        f"<Placemark><name>Mât</name><Point><altitudeMode>{mode}</altitudeMode><coordinates>\n "
        f"{','.join(map(str, point))} </coordinates></Point></Placemark>"
        for point in points
    )
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<kml xmlns="http://www.opengis.net/kml/2.2">'
        f"<Document><Folder>{marks}{more}</Folder></Document></kml>"
    )
