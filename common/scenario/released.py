"""A scenario in a form that earlier releases can read. They refuse keys that they do not know."""

from typing import Any

from cfran.common.scenario import Scenario, Scheme

# The keys of release 1.0, by section.
FIRST_KEYS = {
    "": "name seed topologies slots network radio clusters srs payload schemes",
    "network": "rus antennas ues dus side_m wrap ru_sites ue_sites gains_db angles_deg",
    "radio": (
        "carrier_ghz bandwidth_mhz noise_dbm_hz ru_height_m ue_height_m ue_power_dbm channel "
        "spread_deg angular_sd_deg block_symbols"
    ),
    "clusters": "method pilots max_size threshold",
    "srs": "subcarriers samples cell_radius_m outlier_weight training_topologies",
    "payload": "symbols bits",
    "scheme": "csi combiner dl_power bounds",
}


def without_newer_defaults(values: dict[str, Any]) -> dict[str, Any]:
    """The same scenario, without the keys that are newer than release 1.0 and at their default.

    A scenario that some release can write then has only keys which that release knows.
    """
    defaults, scheme = Scenario().model_dump(), Scheme().model_dump()
    trimmed = dict(values)
    for name, value in values.items():
        if name == "schemes":
            trimmed[name] = {key: _trim(each, scheme, "scheme") for key, each in value.items()}
        elif isinstance(value, dict) and name in defaults:
            trimmed[name], defaults[name] = _trim(value, defaults[name], name), {}
    return _trim(trimmed, defaults, "")


def _trim(values: dict[str, Any], defaults: dict[str, Any], section: str) -> dict[str, Any]:
    first = FIRST_KEYS.get(section, "").split()
    return {
        name: value
        for name, value in values.items()
        if name in first or name not in defaults or value != defaults[name]
    }
