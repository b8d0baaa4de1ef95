"""Schemes whose filters are equal at an RU share that RU's work."""

import pytest

from cfran.services.ru import slots
from tests.support import run_small


@pytest.mark.parametrize(
    ("second", "steps"),
    [
        ({"csi": "sp"}, 1),
        ({"csi": "mmse"}, 2),
        ({"csi": "sp", "combiner": "mr"}, 2),
        ({"csi": "sp", "ul_power": "fractional"}, 2),
    ],
)
def test_only_equal_work_is_shared_and_no_number_changes(second, steps, monkeypatch):
    alone, begin, begun = run_small(schemes={"b": second}), slots.begin, []
    monkeypatch.setattr(slots, "begin", lambda *given: (begun.append(1), begin(*given))[1])
    together = run_small(schemes={"a": {"csi": "sp"}, "b": second})
    assert together.schemes["b"] == alone.schemes["b"] and len(begun) == steps
