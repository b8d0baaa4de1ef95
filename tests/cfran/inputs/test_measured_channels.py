"""Channel files as sounders, MATLAB and ray tracers leave them, and the manual's ways out."""

import numpy as np
import pytest
from scipy.io import netcdf_file, savemat

import cfran
from cfran.common.channel_files import read_channels
from tests.cfran.inputs.files import mat, mat73, with_object
from tests.made_channels import bound, covariances_of, impulse_responses_of, npz, town

PATHS = town(rus=3, ues=8, paths=6)


def fading(*shape, seed=0):
    """Rayleigh fading, on links whose gains spread by 10 dB."""
    stream = np.random.default_rng(seed)
    amplitudes = 10 ** (stream.normal(-100, 10, (*shape[:2], 1, 1)) / 20)
    return amplitudes * (stream.normal(size=shape) + 1j * stream.normal(size=shape)) / 2**0.5


H = fading(3, 8, 4, 12)


def warnings_of(data):
    return "\n".join(read_channels(data).warnings)


def rates(path):
    scenario = {"slots": 4, "network": {"channels": path}, "schemes": {"a": {"csi": "ideal"}}}
    return cfran.run(scenario, workers=1).schemes["a"].ul_rate


@pytest.mark.parametrize("antennas", [1, 2, 8])
@pytest.mark.parametrize("samples", [1, 2, 3, 8, 256])
def test_plain_fading_draws_no_warning(antennas, samples):
    for seed in range(10):
        for links in ((1, 1), (1, 4), (4, 8)):
            h = fading(*links, antennas, samples, seed=seed)
            assert not warnings_of(npz(h=h))
        assert not warnings_of(mat(h=h[..., 0]))


def test_a_channel_made_by_hand_may_be_real():
    assert not warnings_of(npz(h=1e-5 * np.array([[[[1], [1]], [[1], [-1]], [[0], [2]]]])))
    assert not warnings_of(npz(h=1e-5 * np.array([[[[1, 3], [1, -3]]]])))
    assert not warnings_of(npz(h=np.abs(H[:, :, :1, :1]) * np.ones((4, 2))))


@pytest.mark.parametrize("empty", [0, np.nan])
@pytest.mark.parametrize("places", [[0, 0, 12, 12], [6] * 9, range(12)])
def test_unused_subcarriers_change_no_rate(empty, places, tmp_path):
    np.savez(tmp_path / "all.npz", h=np.insert(H, places, empty, axis=-1))
    np.savez(tmp_path / "used.npz", h=H)
    np.testing.assert_array_equal(rates(tmp_path / "all.npz"), rates(tmp_path / "used.npz"))
    assert f"{len(places)} of its" in warnings_of((tmp_path / "all.npz").read_bytes())


@pytest.mark.parametrize(
    ("h", "cause"),
    [
        (impulse_responses_of(PATHS, 4), "samples of 0 .* impulse response"),
        (np.pad(H[..., :2], [(0, 0)] * 3 + [(0, 18)]), "18 of its 20 .* impulse response"),
        (H * np.logspace(0, -1, 12), "in a few samples.* impulse response"),
        (H[:1, :2] * np.where(np.arange(12) == 5, 1, 0.01), "in a few samples.* impulse response"),
        (H * np.where(np.arange(12) % 11, 1, 0.01), "2 of its 12 samples over 20 dB weaker"),
        (np.stack([H[..., 0].real, H[..., 0].imag], axis=-1), "real and imaginary"),
        (np.stack([H[:, :, 0].real, H[:, :, 0].imag], axis=2), "real and imaginary"),
        (H.view(float), "real and imaginary"),
        (np.abs(H), "magnitudes"),
    ],
    ids=range(9),
)
def test_samples_that_are_no_channel_draw_a_warning(h, cause, tmp_path):
    with pytest.warns(UserWarning, match=cause):
        cfran.save_channels(tmp_path / "h.npz", h=h)


@pytest.mark.parametrize("packed", [mat, mat73])
@pytest.mark.parametrize("order", [(0, 2, 3, 1), (0, 2, 1, 3)])
def test_rus_and_antennas_on_one_axis_draw_a_warning(packed, order):
    stacked = H.transpose(order)
    stacked = stacked.reshape(-1, *stacked.shape[2:])
    assert "three axes" in warnings_of(packed(H=stacked))


def test_the_recipes_for_the_textbook(recipe):
    covariances, noise_mw = covariances_of(PATHS, 2, 2), 3.99e-10
    book = np.einsum("lkmn->mnlk", covariances) / noise_mw
    roots = recipe("textbook.npz", R=book).arrays["root"]
    np.testing.assert_allclose(roots @ roots.conj().mT, covariances, rtol=1e-3, atol=1e-20)

    book = np.zeros((12, 12, 8), complex)
    for ru, ue in np.ndindex(3, 8):
        book[4 * ru : 4 * ru + 4, :, ue] = H[ru, ue] / noise_mw**0.5
    found = recipe("textbook_samples.npz", H=book, L=3, M=4, K=8).arrays["h"]
    np.testing.assert_allclose(found, H, rtol=1e-3)


def test_a_missed_reading_and_split_parts_have_a_way_out(recipe):
    h = H.copy()
    h[1, 4, 2, 0] = np.nan
    with pytest.raises(cfran.InputError, match=r"h\[1, 4, 2, 0\].* complete samples.*nan_to_num"):
        read_channels(npz(h=h))
    iq = np.stack([h.real, h.imag], axis=-1)
    with pytest.raises(cfran.InputError, match="real and imaginary parts"):
        read_channels(npz(h=iq))
    np.testing.assert_array_equal(recipe("measured.npz", iq=iq).arrays["h"], H[..., 1:])


def test_a_matrix_has_one_antenna_and_one_sample():
    scenario, file = bound({"h": 1e-4 * np.exp(1j * np.arange(24).reshape(4, 6))})
    assert (scenario.network.rus, scenario.network.ues, scenario.network.antennas) == (4, 6, 1)
    np.testing.assert_allclose(file.gains_db, -80)
    assert not scenario.network.file_warnings


@pytest.mark.parametrize("version", [1, 2])
def test_netcdf_is_called_that(version, tmp_path):
    with netcdf_file(tmp_path / "m.nc", "w", version=version) as file:
        file.createDimension("place", 6)
    with pytest.raises(cfran.InputError, match=r"NetCDF.*cfran\.save_channels"):
        read_channels((tmp_path / "m.nc").read_bytes())


@pytest.mark.parametrize("main", ["gain", "h", "covariance"])
def test_ues_without_a_link_are_counted_and_can_be_left_out(main, recipe):
    kinds = {"gain": PATHS["gain"], "h": H[..., :1], "covariance": covariances_of(PATHS, 1, 2)}
    arrays = {name: PATHS[name] for name in PATHS if name != "gain"} | {main: kinds[main].copy()}
    arrays[main][:, [0, 5]], arrays[main][:, 6] = np.nan, 0
    scenario, whole = bound(arrays, network={"ues": 4})
    (warning,) = scenario.network.file_warnings["channels"]
    assert "3 of its 8 UEs" in warning and "linked_only=True" in warning

    savemat("grid.npz", arrays | {"ue_xyz": PATHS["ue_xyz"].T}, appendmat=False)
    linked, rest = recipe("linked.npz"), [1, 2, 3, 4, 7]
    np.testing.assert_allclose(linked.gains_db, whole.gains_db[:, rest])
    np.testing.assert_array_equal(linked.positions.ue_xy, PATHS["ue_xyz"][rest, :2])


def test_a_copy_of_a_file_that_lacks_paths_says_so(tmp_path):
    np.savez(tmp_path / "old.npz", **PATHS, note="Traced by cfran with Sionna RT 2.2.0")
    with pytest.warns(UserWarning, match="lacks paths"):
        cfran.save_channels(tmp_path / "new.npz", tmp_path / "old.npz", linked_only=True)


@pytest.mark.parametrize("compressed", [False, True])
@pytest.mark.parametrize(("name", "kind"), [("s", "string"), ("campaign", "table")])
def test_matlabs_strings_and_tables_are_passed_over(name, kind, compressed, load):
    def beside(**arrays):
        return with_object(mat(**arrays), name, kind, compressed)

    np.testing.assert_array_equal(read_channels(beside(h=H)).arrays["h"], H)
    gains, sites = [[-90, -100, -95], [-80, -70, -99]], [[0, 0], [90, 5], [40, 300], [7, 7]]
    assert load("gains_db", beside(g=gains), "g.mat")[0].gains_db == gains
    assert load("ru_sites", beside(p=sites), "p.mat")[0].ru_sites == sites
    with pytest.raises(cfran.InputError, match=f"has h as a MATLAB {kind}"):
        read_channels(with_object(mat(), "h", kind, compressed))
