"""Networks at the edge of what is legal give the right rates."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import exp1

import cfran
from tests.same_draws import compare
from tests.support import (
    COMBINERS,
    ESTIMATORS,
    EVERY_COMBINER,
    EVERY_SCHEME,
    assert_same_rates,
    run_small,
    small,
)

WITH_GAINS = {name: scheme for name, scheme in EVERY_SCHEME.items() if name != "sampled"}
LEARNING = ["rpca", "rpca_raw", "pca", "robust"]


def of_gains(gains_db, antennas=4, power_dbm=16, angles_deg=None, **changes):
    """At 16 dBm, a gain of -120 dB is an SNR of 0 dB."""
    network = {"antennas": antennas, "gains_db": gains_db, "angles_deg": angles_deg}
    changes.setdefault("schemes", WITH_GAINS)
    return small(network=network, radio__ue_power_dbm=power_dbm, **changes)


def with_gains(*arguments, **changes):
    return cfran.run(of_gains(*arguments, **changes), workers=1)


def checked(scenario):
    """The result, once each of its rates has been compared with the reference's."""
    return compare(scenario, 1e-3, borrowed=LEARNING)[0]


def rayleigh_rate(snr):
    return np.exp(1 / snr) * exp1(1 / snr) / np.log(2)


def all_rates(result):
    links = [(scheme.ul_rate, scheme.dl_rate) for scheme in result.schemes.values()]
    return np.array([rates for pair in links for rates in pair if rates is not None])


def test_one_link_gives_the_closed_form_rayleigh_rate():
    schemes = {name: {"csi": "ideal", "combiner": name} for name in COMBINERS}
    result = with_gains([[-110]], antennas=1, slots=5000, schemes=schemes)
    np.testing.assert_allclose(all_rates(result), rayleigh_rate(10), atol=0.06)


def test_two_rus_and_one_ue():
    checked(of_gains([[-100], [-105]]))


def test_two_rus_add_their_snrs_as_the_closed_form_has_it():
    # The sum of two exponential SNRs with the means a and b has the density
    # (exp(−x/a) − exp(−x/b))/(a − b).
    a, b = 10, 10**0.5
    wanted = (a * rayleigh_rate(a) - b * rayleigh_rate(b)) / (a - b)
    names = "lmmse", "clzf", "mr", "cluster_mmse"
    schemes = {name: {"csi": "ideal", "combiner": name} for name in names}
    result = with_gains([[-110], [-115]], antennas=1, slots=2000, schemes=schemes)
    np.testing.assert_allclose(all_rates(result), wanted, atol=0.08)


def test_an_ru_that_serves_nobody_and_a_ue_that_nobody_hears():
    result = checked(of_gains([[-100, -200, -104], [-200, -200, -200]], payload__symbols=12))
    assert result.topologies[0].clusters == [[0], [], [0]]
    assert result.topologies[0].pilots[1] is None
    assert not all_rates(result)[..., 1].any()
    assert result.schemes["sp"].summary.ul.outage == 1 / 3
    assert result.schemes["sp"].summary.ul.mean == pytest.approx(
        result.schemes["sp"].ul_rate.sum() / 3
    )


def test_nobody_is_heard():
    result = with_gains([[-200, -200, -210], [-200, -200, -200]], payload__symbols=12)
    assert not all_rates(result).any()
    assert result.schemes["rpca"].subspace is None
    assert "100.0% in outage" in repr(result)


def test_sampled_says_when_it_has_nothing_to_learn_from():
    with pytest.raises(cfran.CfranError, match="nothing to learn from"):
        run_small(radio__ue_power_dbm=-100, schemes={"s": {"csi": "sampled"}})


@pytest.mark.parametrize(
    "network",
    [
        {"rus": 4, "antennas": 4, "dus": 1, "ues": 12},
        {"rus": 3, "antennas": 1, "ues": 4},
        {"rus": 3, "antennas": 4, "ues": 2, "dus": 9},
    ],
)
def test_small_networks(network):
    checked(small(network=network, schemes=WITH_GAINS))


@pytest.mark.parametrize(
    "network", [{"rus": 3, "antennas": 1, "ues": 4}, {"rus": 3, "antennas": 4, "ues": 1, "dus": 9}]
)
def test_sampled_is_sp_where_rpca_cannot_err(network):
    schemes = {csi: {"csi": csi} for csi in ("sp", "sampled")}
    radio = {"spread_deg": 90, "ue_power_dbm": 60}
    result = run_small(network=network, radio=radio, schemes=schemes)
    sp, sampled = result.schemes.values()
    np.testing.assert_allclose(sampled.ul_rate, sp.ul_rate, atol=1e-4)


@pytest.mark.parametrize("channel", ["dft", "local_scattering"])
def test_more_identical_ues_than_antennas(channel):
    angles = np.full((2, 5), 30.0)
    checked(of_gains(np.full((2, 5), -100.0), 2, angles_deg=angles, radio__channel=channel))


def test_only_the_product_of_gain_and_power_counts():
    gains_db = np.random.default_rng(0).uniform(-125, -90, (4, 9))
    assert_same_rates(with_gains(gains_db - 30, power_dbm=46), with_gains(gains_db), 1e-4)


def test_a_ue_under_an_ru_counts_as_10_m_away():
    def gain_db(x):
        network = {"ru_sites": [[0, 0]], "ue_sites": [[x, 0]]}
        return run_small(network=network).topologies[0].edge_gains_db[0]

    assert gain_db(0) == gain_db(10) > gain_db(12)


def test_the_number_of_dus_does_not_change_the_rates():
    one, many = (run_small(network__dus=dus, schemes=EVERY_COMBINER) for dus in (1, 5))
    assert_same_rates(many, one, 1e-5)


def test_a_scheme_does_not_depend_on_the_others():
    together = run_small(schemes=EVERY_SCHEME)
    for name in ("robust", "lsfd", "sampled"):
        alone = run_small(schemes={name: EVERY_SCHEME[name]})
        np.testing.assert_array_equal(alone.schemes[name].dl_rate, together.schemes[name].dl_rate)


def test_sharing_srs_sequences_is_warned_of():
    assert "srs.subcarriers" in run_small(srs__subcarriers=2).warnings[0]
    assert not run_small().warnings


def _section(**fields):
    return st.fixed_dictionaries({k: st.sampled_from(v) for k, v in fields.items()})


LEGAL = st.fixed_dictionaries(
    {
        "seed": st.integers(0, 2**64),
        "slots": st.integers(1, 3),
        "network": _section(
            rus=[1, 2, 5], antennas=[1, 2, 3, 8], ues=[1, 2, 9], dus=[1, 3], wrap=[True, False],
            side_m=[1, 300, 5000],
        ),
        "radio": _section(
            ue_power_dbm=["auto", -20, 20, 90], channel=["dft", "local_scattering"],
            spread_deg=[0, 22.5, 360], angular_sd_deg=[0, 10, 180],
        ),
        "clusters": _section(
            method=["arrival", "by_gain"], pilots=[1, 3, 20], max_size=[1, 10], threshold=[1e-9, 1]
        ),
        "srs": _section(
            subcarriers=[2, 9, 61], samples=[1, 5, 70], cell_radius_m=[1, 300],
            outlier_weight=["auto", 1e-6, 1e6],
        ),
        "payload": _section(symbols=[0, 2, 13], bits=[None, 2, 16]),
        "schemes": st.dictionaries(
            st.sampled_from("ab"),
            _section(
                csi=ESTIMATORS[:-1], combiner=COMBINERS, dl_power=["duality", "equal"],
                bounds=[[], [0.5]],
            ),
            min_size=1,
        ),
    }
)  # fmt: skip


@pytest.mark.slow
@settings(max_examples=250)
@given(LEGAL)
def test_any_legal_scenario_gives_finite_rates_and_zero_in_outage(values):
    result = cfran.run(values, workers=1)
    rates = all_rates(result)
    assert np.isfinite(rates).all() and (rates >= 0).all()
    assert not rates[..., [pilot is None for pilot in result.topologies[0].pilots]].any()


def test_clzf_keeps_the_estimate_of_a_ue_in_the_span_of_the_others():
    result = run_small(
        network={"antennas": 2, "gains_db": [[-100, -103, -106]]},
        radio={"ue_power_dbm": 16, "spread_deg": 360},
        schemes={name: {"csi": "ideal", "combiner": name} for name in ("clzf", "mr")},
    )
    clzf, mr = result.schemes.values()
    np.testing.assert_allclose(clzf.ul_rate, mr.ul_rate, atol=1e-4)
