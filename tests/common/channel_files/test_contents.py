"""A channel file is read as it was meant, or refused with the cause."""

import io
import struct
import zipfile
import zlib

import h5py
import numpy as np
import pytest
from scipy.io import savemat

from cfran import InputError
from cfran.common.channel_files import read_channels
from cfran.common.scenario import limits
from tests.made_channels import bound, covariances_of, npz, subcarriers_of, town

PATHS = town(rus=4, ues=7)
SITES = {name: PATHS[name] for name in ("ru_xyz", "ue_xyz")}
BARE = {name: PATHS[name] for name in ("gain", "azimuth_deg", "zenith_deg")}
COVARIANCE = covariances_of(PATHS, 1, 6)
H = subcarriers_of(PATHS, antennas=6, count=5)


def as_matlab_has_it(array):
    array = np.atleast_2d(array)
    while array.ndim > 2 and array.shape[-1] == 1:
        array = array[..., 0]
    return array


def mat(**arrays):
    file = io.BytesIO()
    savemat(file, {n: as_matlab_has_it(a) for n, a in arrays.items()}, do_compression=True)
    return file.getvalue()


def mat73(add=lambda hdf: None, **arrays):
    file = io.BytesIO()
    with h5py.File(file, "w", userblock_size=512) as hdf:
        for name, array in arrays.items():
            stored = np.ascontiguousarray(as_matlab_has_it(array).T)
            if stored.dtype.kind == "c":
                stored = stored.view([("real", float), ("imag", float)])
            hdf.create_dataset(name, data=stored, compression="gzip")
            hdf[name].attrs["MATLAB_class"] = np.bytes_("double")
        add(hdf)
    return b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM" + file.getvalue()[128:]


def assert_alike(found, wanted):
    assert (found.kind, found.carrier_ghz) == (wanted.kind, wanted.carrier_ghz)
    np.testing.assert_equal(found.arrays, wanted.arrays)
    np.testing.assert_equal(found.positions, wanted.positions)
    assert found.warnings == []


@pytest.mark.parametrize("packed", [mat, mat73])
@pytest.mark.parametrize(
    "arrays",
    [
        PATHS | {"carrier_ghz": 28.0},
        town(paths=1),
        {"covariance": COVARIANCE, **SITES},
        {"covariance": COVARIANCE[..., :1, :1]},
        {"h": H},
        {"h": H[..., :1]},
    ],
)
def test_matlabs_files_read_like_numpys(packed, arrays):
    assert_alike(read_channels(packed(**arrays)), read_channels(npz(**arrays)))


def test_a_file_as_people_save_it_reads_like_a_clean_one():
    padded = {name: np.where(PATHS["gain"] == 0, np.nan, values) for name, values in BARE.items()}
    untidy = {name.upper(): np.asfortranarray(values) for name, values in padded.items()}
    untidy["ZENITH_DEG"] = untidy["ZENITH_DEG"].astype(">f8")
    untidy |= {"ru_xyz": SITES["ru_xyz"].T, "ue_xyz": SITES["ue_xyz"][:, :2]}
    untidy |= {"carrier_ghz": np.float32([3.7]), "settings": np.array({"never": "unpickled"})}
    assert_alike(read_channels(npz(**untidy)), read_channels(npz(**PATHS, carrier_ghz=3.7)))
    assert_alike(
        read_channels(npz(h=np.where(H.any(axis=(2, 3), keepdims=True), H, np.nan))),
        read_channels(npz(h=H)),
    )


def test_covariances_in_single_precision_keep_their_gains():
    file = read_channels(npz(covariance=COVARIANCE.astype(np.complex64)))
    gains = (np.abs(PATHS["gain"]) ** 2).sum(axis=-1)
    np.testing.assert_allclose(10 ** (file.gains_db / 10), gains, rtol=1e-5)


def with_one(array, value):
    array = array.copy()
    array[(1, 2, *[0] * (array.ndim - 2))] = value
    return array


@pytest.mark.parametrize(
    ("arrays", "message"),
    [
        (PATHS | {n: v.swapaxes(0, 1) for n, v in BARE.items()}, "4 RUs. The axes look out of"),
        ({"covariance": COVARIANCE.transpose(2, 3, 0, 1)}, r"looks like \(M, M, L, K\)"),
        ({"covariance": COVARIANCE[:, :4].transpose(2, 3, 0, 1)}, "not Hermitian. The axes"),
        ({"covariance": -COVARIANCE}, "not positive semidefinite"),
        ({"h": H[..., None, None]}, r"axes must be \(RUs, UEs, antennas, samples\)"),
        ({"h": H[..., 0]}, "axes must be"),
        (BARE | {n: np.radians(BARE[n]) for n in ("azimuth_deg", "zenith_deg")}, "radians"),
        (BARE | {"zenith_deg": 90 - BARE["zenith_deg"]}, "90 less the elevation"),
        (BARE | {"zenith_deg": with_one(BARE["zenith_deg"], np.nan)}, r"NaN .*\[1, 2, 0\]"),
        (BARE | {"zenith_deg": BARE["zenith_deg"][..., :2]}, "they must agree"),
        (BARE | {"gain": np.full((4, 7, 5), -100.0)}, "in dB"),
        (BARE | {"gain": with_one(BARE["gain"], np.inf)}, "infinite"),
        (BARE | {"gain": 0 * BARE["gain"]}, "no link at all"),
        ({"h": with_one(H, np.nan)}, r"NaN in h\[1, 2, 0, 0\]"),
        ({"h": H[:, :0]}, "empty h"),
        ({"h": np.array([{}])}, "never unpickled"),
        ({"h": H, "covariance": COVARIANCE}, "both covariance and h"),
        ({"R": COVARIANCE}, "but holds 'R'"),
        ({"gain": BARE["gain"]}, "no azimuth_deg or zenith_deg"),
        (BARE | {"carrier_ghz": 3.7e9}, "the unit is GHz"),
        (BARE | {n: [11.57, 48.13, 0] + v / 1e5 for n, v in SITES.items()}, "look like degrees"),
    ],
)
def test_a_wrong_array_is_refused_with_the_cause(arrays, message):
    with pytest.raises(InputError, match=f"^mine .*{message}"):
        read_channels(npz(**arrays), "mine")


@pytest.mark.parametrize(
    ("arrays", "message"),
    [
        (BARE | {"azimuth_deg": np.radians(BARE["azimuth_deg"])}, "is it in radians"),
        (BARE | {"zenith_deg": np.abs(90 - BARE["zenith_deg"])}, "is it an elevation"),
        (BARE | {"gain": np.abs(BARE["gain"]) ** 2}, "is it a power"),
        ({n: v.swapaxes(1, 2) for n, v in BARE.items()}, "padded along another axis"),
        ({"h": H.swapaxes(1, 2) * np.logspace(0, -2, 7)[:, None]}, "power differs by over 20 dB"),
        (BARE | {"ru_xyz": SITES["ru_xyz"]}, "only one of ru_xyz and ue_xyz"),
    ],
)
def test_a_doubt_goes_with_the_scenario(arrays, message):
    scenario, _ = bound(arrays)
    assert any(message in text for text in scenario.network.file_warnings["channels"])


@pytest.mark.parametrize("packed", [npz, mat, mat73])
def test_a_cut_off_file_is_called_that(packed):
    with pytest.raises(InputError, match="damaged or cut-off"):
        read_channels(packed(**PATHS)[:-700])


def test_a_mat_file_with_any_byte_wrong_is_read_or_refused():
    file = io.BytesIO()
    savemat(
        file, {"note": "text", "h": np.complex64(H[:1, :1, :2, :2]), "carrier_ghz": np.uint8(28)}
    )
    data, refused = file.getvalue(), 0
    assert read_channels(data).carrier_ghz == 28
    for place in range(128, len(data)):
        try:
            read_channels(data[:place] + b"\xf3" + data[place + 1 :])
        except InputError:
            refused += 1
    assert refused > 50


def test_sizes_are_checked_before_anything_is_unpacked(monkeypatch):
    shape, file = (100, 1000, 100, 1000), io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive, archive.open("h.npy", "w") as member:
        header = {"descr": "<c16", "fortran_order": False, "shape": shape}
        np.lib.format.write_array_header_1_0(member, header)
    for data in (file.getvalue(), mat73(lambda hdf: hdf.create_dataset("h", shape, float))):
        with pytest.raises(InputError, match="10,000,000,000 numbers; the limit is 33,554,432"):
            read_channels(data)

    chunked = {"shape": (2, 2), "dtype": float, "maxshape": (None, None), "chunks": (2**13, 2**13)}
    with pytest.raises(InputError, match="h in chunks of over 33,554,432"):
        read_channels(mat73(lambda hdf: hdf.create_dataset("h", **chunked)))

    honest = mat(h=H)
    swollen = zlib.compress(zlib.decompress(honest[136:]) + bytes(10**6))
    with pytest.raises(InputError, match="unpacks to more than its shape holds"):
        read_channels(honest[:132] + struct.pack("<I", len(swollen)) + swollen)
    monkeypatch.setattr(limits, "CHANNEL_FILE_BYTES", 100)
    with pytest.raises(InputError, match="larger than the limit"):
        read_channels(npz(h=3 * H))


def test_a_mat_file_cannot_lead_to_another_file(tmp_path):
    (tmp_path / "raw").write_bytes(np.full(4, 1e-5).tobytes())
    (tmp_path / "other.mat").write_bytes(mat73(h=H))
    outside = [(tmp_path / "raw", 0, 32)]
    for add in (
        lambda hdf: hdf.create_dataset("h", (2, 2), float, external=outside),
        lambda hdf: hdf.update(h=h5py.ExternalLink(tmp_path / "other.mat", "h")),
    ):
        with pytest.raises(InputError, match="a struct or a link"):
            read_channels(mat73(add))
