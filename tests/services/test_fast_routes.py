"""Large networks take faster routes than small ones. Those too give the reference's rates."""

import pytest

from cfran.common.kernels import lmmse
from cfran.common.kernels.cluster_weights import SparseClusters
from cfran.services.air.channels.dft import BeamFading
from tests.same_draws import compare
from tests.support import small, spy


@pytest.mark.parametrize(
    ("spread_deg", "unused"), [(11.25, []), (33.75, ["_scaled"])], ids=["one beam", "several"]
)
def test_a_network_that_is_large_enough_for_every_faster_route(spread_deg, unused, monkeypatch):
    calls = {
        name: spy(monkeypatch, owner, name)
        for owner, name in [
            (SparseClusters, "cluster_weights"),
            (SparseClusters, "known_gains"),
            (lmmse, "_scaled"),
            (lmmse, "_by_cholesky"),
            (BeamFading, "_picked"),
        ]
    }
    scenario = small(
        network={"rus": 6, "antennas": 24, "ues": 24, "dus": 1, "side_m": 500},
        radio={"spread_deg": spread_deg},
        clusters={"pilots": 12, "max_size": 3},
        schemes={csi: {"csi": csi} for csi in ("sp", "pm")},
        slots=30,
    )
    compare(scenario, 1e-3)
    assert [name for name, each in calls.items() if not each] == unused
    assert {len(estimates) for estimates, _ in calls["_by_cholesky"]} == {1}  # an RU to a group
