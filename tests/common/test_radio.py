"""Propagation, channels, clusters and powers, against published values and definitions."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from cfran.common import arrays
from cfran.common.kernels.duality import duality_powers
from cfran.common.phy import quantisation
from cfran.common.phy.clusters import is_audible
from cfran.common.phy.geometry import Area
from cfran.common.phy.propagation import StreetCanyon
from cfran.common.phy.surrogate import Surrogate
from cfran.common.policies.cluster_methods import form_clusters
from cfran.common.result.statistics import ci95
from cfran.paper.study import power_table
from cfran.services.air.channels import Collisions, DftLinks, ScatteringLinks
from cfran.services.air.draws import complex_normal
from tests import reference
from tests.reference import channels, clusters, rates

TORUS = Area(np.zeros(2), np.full(2, 2000.0), wrap=True)


def test_path_loss_has_the_values_of_ns3():
    los, nlos = StreetCanyon(5, 10, 1.5).losses_db(np.array([10, 100, 1000, 5000]))
    np.testing.assert_allclose(los, [69.8591, 88.4122, 119.3114, 147.2696], atol=1e-4)
    np.testing.assert_allclose(nlos, [76.7563, 107.9432, 143.1886, 167.8617], atol=1e-4)


def test_the_power_rule_gives_the_papers_table():
    printed = [
        [10, 64, 356.825, -140.849, 18.7872],
        [20, 32, 252.313, -135.334, 16.282],
        [40, 16, 178.412, -129.728, 13.687],
    ]
    np.testing.assert_allclose(np.array(power_table().rows, float), printed, atol=5e-4)


@pytest.mark.parametrize("distance", [15, 60, 200])
def test_line_of_sight_and_shadowing_follow_3gpp_across_the_seam(distance):
    model = StreetCanyon(3.7, 10, 2)
    ues = np.tile([2005.0 - distance, 0], (200_000, 1))
    distances, _ = TORUS.links(np.array([[5.0, 0]]), ues)
    losses = -model.gains_db(distances, model.draw(distances.shape, np.random.default_rng(0)))
    share = 1 if distance <= 18 else 18 / distance + np.exp(-distance / 36) * (1 - 18 / distance)
    los, nlos = model.losses_db(np.array(distance))
    assert (nlos - losses.mean()) / (nlos - los) == pytest.approx(share, abs=0.005)
    variance = share * 4**2 + (1 - share) * 7.82**2 + share * (1 - share) * (nlos - los) ** 2
    assert losses.var() == pytest.approx(variance, rel=0.02)


def test_opposite_edges_of_the_torus_are_near():
    distances, angles = TORUS.links(np.array([[10.0, 1980]]), np.array([[1980.0, 20]]))
    assert distances[0, 0] == pytest.approx(50)
    assert angles[0, 0] == pytest.approx(np.degrees(np.arctan2(40, -30)))


def test_cells_tile_the_torus_evenly_and_without_a_seam():
    grid = TORUS.cell_grid(300)
    cells = TORUS.cells(grid, TORUS.drop(100_000, np.random.default_rng(0)))
    counts = np.bincount(cells)
    assert counts.max() / counts.min() < 1.1
    assert 2000**2 / len(counts) == pytest.approx(1.5 * np.sqrt(3) * 300**2, rel=0.2)
    for cell in range(len(counts)):
        assert np.isclose(grid.distances(cell, np.arange(len(counts))), 1).sum() == 6


@pytest.mark.parametrize(
    ("kind", "width", "definition"),
    [
        (DftLinks, 22.5, channels.dft_covariance),
        (DftLinks, 5, channels.dft_covariance),
        (DftLinks, 200, channels.dft_covariance),
        (ScatteringLinks, 10, channels.scattering_covariance),
        (ScatteringLinks, 0, channels.scattering_covariance),
    ],
)
def test_drawn_channels_have_the_defined_covariance(kind, width, definition):
    gains, angles, stream = (
        np.array([2, 0.5, 1]),
        np.array([-3, 100, 179.0]),
        np.random.default_rng(0),
    )
    links, ues = kind(gains[None], angles[None], 16, width), np.arange(3)
    wanted = np.array([definition(g, 16, a, width) for g, a in zip(gains, angles, strict=True)])
    np.testing.assert_allclose(links.covariances(0 * ues, ues), wanted, atol=1e-9)

    drawn = links.draw(40_000, [stream], np.complex64).of(ues)[0].T
    np.testing.assert_allclose(drawn @ drawn.conj().mT / 40_000, wanted, atol=0.05)
    white = complex_normal(stream, (1, 40_000, 16))
    collisions = Collisions(np.zeros(1, int), np.array([0, 2]), np.zeros(2, int))
    srs = links.draw_sums(0, collisions, white, stream)[0].T
    colliding = wanted[0] + wanted[2] + np.eye(16)
    np.testing.assert_allclose(srs @ srs.conj().T / 40_000, colliding, atol=0.1)


def test_a_beam_on_the_border_belongs_to_the_lower_side_only():
    links = DftLinks(np.ones((1, 1)), np.array([[22.5]]), 16, 45)
    assert np.flatnonzero(links.support([0], [0])[0]).tolist() == [0, 1]


@given(
    st.integers(0, 999),
    st.integers(1, 5),
    st.integers(1, 4),
    st.sampled_from(["arrival", "by_gain"]),
)
def test_clusters_keep_the_rules_and_match_the_reference(seed, pilots, size, method):
    gains = 10 ** (np.random.default_rng(seed).integers(-25, 15, (6, 15)) / 10)  # with ties
    graph = form_clusters(gains, is_audible(gains, 4, 1), pilots, size, method)
    found = [graph.cluster(ue).tolist() for ue in range(15)]
    wanted_pilots, wanted = clusters.form(gains, 1, 4, pilots, size, 1, method)
    assert found == wanted
    assert [None if pilot < 0 else pilot for pilot in graph.pilots] == wanted_pilots
    assert max(map(len, found)) <= size and (4 * gains[graph.edges] >= 1).all()
    for members in graph.members:
        assert len(set(graph.pilots[members])) == len(members)


@given(st.integers(0, 999), st.integers(1, 12), st.sampled_from([2, 6, 9]))
@example(0, 400, 2)  # so many are solved in single precision, and refined
@example(0, 400, 9)  # unless that fails
def test_duality_equalises_nominal_sinrs_with_the_uplinks_total_power(seed, ues, decades):
    theta = 10 ** np.random.default_rng(seed).uniform(-2, decades, (ues, ues))
    powers = duality_powers(theta[None].copy(), np.ones(ues))[0]
    up, down = rates.nominal_ul_sinr(theta, 1), rates.nominal_dl_sinr(theta, powers, 1)
    np.testing.assert_allclose(down, up, rtol=1e-6)
    assert powers.sum() == pytest.approx(ues)


def test_block_floating_point_has_o_rans_layout():
    samples = np.array([255 - 256j] + [1 + 0j] * 11) / 2
    samples[0] += 0.5j  # -255: both within 9 bits at the exponent -1
    packed = quantisation.pack(samples, 9)
    mantissas = [255, -255] + [1, 0] * 11
    bits = "".join(f"{value % 512:09b}" for value in mantissas)
    assert packed.tobytes() == b"\xff" + int(bits, 2).to_bytes(27)
    np.testing.assert_array_equal(quantisation.unpack(packed, 9, 12), samples)


@pytest.mark.parametrize("bits", range(2, 17))
def test_quantising_errs_by_one_step_of_its_block_at_most(bits):
    samples = (
        complex_normal(np.random.default_rng(bits), (50, 24)) * np.logspace(-6, 6, 50)[:, None]
    )
    errors = quantisation.unpack(quantisation.pack(samples, bits), bits, 24) - samples
    peaks, worst = (np.abs(x.view(float).reshape(100, 24)).max(axis=1) for x in (samples, errors))
    assert (worst <= peaks * 2.0 ** (2 - bits)).all()


def test_the_surrogate_draws_from_the_gains_bin_and_shifts_it():
    gains_db = np.arange(200.0)
    beams = np.where(gains_db[:, None] < 10, [0, 0, 0, 1], [1, 0, 0, 0])  # the weakest 5% miss
    surrogate, stream = Surrogate.train(gains_db, np.ones(200), beams), np.random.default_rng(0)
    assert surrogate.draw(-50, 2, 1, stream).tolist() == [False, True, False, False]
    assert surrogate.draw(12, 2, 1, stream).tolist() == [False, False, True, False]


def test_eigh_survives_lapack_giving_up(monkeypatch):
    matrices = complex_normal(np.random.default_rng(0), (3, 6, 6), complex)
    matrices += matrices.conj().mT

    def give_up(*_):
        raise np.linalg.LinAlgError

    monkeypatch.setattr(np.linalg, "eigh", give_up)
    values, vectors = arrays.eigh(matrices)
    np.testing.assert_allclose(values, np.linalg.eigvalsh(matrices), atol=1e-12)
    np.testing.assert_allclose(matrices @ vectors, vectors * values[:, None], atol=1e-12)


def test_the_interval_is_students():
    assert ci95(np.array([1.0, 2, 3, 4, 5])) == pytest.approx(2.776 * 0.5**0.5, abs=1e-3)
    assert ci95(np.array([1.0])) is None


def test_the_reference_shares_no_code_with_the_product():
    files = list(Path(reference.__file__).parent.glob("*.py"))
    assert files and not any("cfran" in file.read_text() for file in files)
