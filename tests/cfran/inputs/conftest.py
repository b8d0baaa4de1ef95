import pytest

from cfran.common.scenario.warnings import warnings_of
from cfran.scenarios import resolve


@pytest.fixture
def load(tmp_path):
    """The network that a file gives as the value of a key, and its warnings as one text."""

    def network(key, content, name="input.csv", radio=None, **others):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        radio = {"ue_power_dbm": 20, **(radio or {})}
        scenario = resolve({"network": {key: tmp_path / name, **others}, "radio": radio})
        assert resolve(scenario.model_dump()) == scenario  # as a result holds it, it runs again
        return scenario.network, "\n".join(warnings_of(scenario))

    return network
