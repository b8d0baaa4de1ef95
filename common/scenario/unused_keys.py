"""Keys that are set, but that the rest of the scenario leaves without effect."""

from collections.abc import Iterator

from cfran.common.policies.estimators import ESTIMATORS, uses_srs
from cfran.common.scenario import Scenario, Scheme
from cfran.common.scenario.schemes import PAPER_PRECODERS

_WITHOUT_EXPONENT = ("full", "max_min")


def unused_keys(scenario: Scenario) -> Iterator[str]:
    yield from _motion(scenario)
    yield from _frames(scenario)
    for name, scheme in scenario.schemes.items():
        if scheme.ul_exponent != Scheme().ul_exponent and scheme.ul_power in _WITHOUT_EXPONENT:
            yield (
                f"schemes.{name}.ul_exponent does nothing with ul_power {scheme.ul_power}; "
                "set ul_power to fractional"
            )
        if scheme.coherent and scheme.combiner not in PAPER_PRECODERS:
            yield (
                f"schemes.{name}.coherent does nothing with {scheme.combiner}, whose signals "
                "always add in amplitude; it is for lzf and lpzf"
            )


def _motion(scenario: Scenario) -> Iterator[str]:
    time, delay_ms, network = scenario.time, scenario.fronthaul.delay_ms, scenario.network
    if delay_ms and not time.speed_kmh:
        yield "fronthaul.delay_ms does nothing while the UEs stand still; set time.speed_kmh"
    if not time.speed_kmh:
        return
    if time.frames > 1 and (network.gains_db or network.channels):
        given = "network.channels" if network.channels else "network.gains_db"
        effect = "only ages the DL beams" if delay_ms else "does nothing without fronthaul.delay_ms"
        yield f"nobody moves, since {given} fixes every link: time.speed_kmh {effect}"
    elif time.frames == 1 and not delay_ms:
        yield (
            "time.speed_kmh does nothing in one frame without a delay; set time.frames for the UEs "
            "to move, or fronthaul.delay_ms for the DL beams to age"
        )


def _frames(scenario: Scenario) -> Iterator[str]:
    time = scenario.time
    if time.active_ues != "auto" and time.scheduler == "all":
        yield (
            "time.active_ues does nothing with time.scheduler all, which takes everyone; "
            "choose another, such as round_robin"
        )
    # A plug-in may be installed only where the run is.
    sounds = any(s.csi not in ESTIMATORS or uses_srs(s.csi) for s in scenario.schemes.values())
    if time.sounding_every > 1 and time.frames == 1:
        yield "time.sounding_every does nothing in one frame; set time.frames"
    elif time.sounding_every > 1 and not sounds:
        yield "time.sounding_every does nothing, since no scheme's csi uses SRS, as rpca does"
    if late := [each for each in time.ru_outages if each.from_frame >= time.frames]:
        yield (
            f"time.ru_outages has RU {late[0].ru} fail in frame {late[0].from_frame}, after the "
            f"last, which is {time.frames - 1}; raise time.frames"
        )
