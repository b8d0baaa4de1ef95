"""The channel models, a file for each. `links.py` has the protocol that they all follow."""

from cfran.common.channel_files import ChannelFile
from cfran.common.scenario import Scenario
from cfran.services.air.channels.covariances import CovarianceLinks
from cfran.services.air.channels.dft import DftLinks
from cfran.services.air.channels.links import Collisions, Fading, Links
from cfran.services.air.channels.paths import PathLinks
from cfran.services.air.channels.recorded import FileLinks, RecordedLinks
from cfran.services.air.channels.samples import SampleLinks
from cfran.services.air.channels.scattering import PlanarScatteringLinks, ScatteringLinks
from cfran.services.air.topology import Topology

__all__ = ["Collisions", "DftLinks", "Fading", "Links", "ScatteringLinks", "links_of"]

KEPT_ROOTS = 2**23  # of the whole network: up to so many values are kept from batch to batch


def links_of(rus: range, scenario: Scenario, topology: Topology, file: ChannelFile | None) -> Links:
    """The links of some RUs, in the model that the scenario asks for."""
    if file:
        each = [_recorded(ru, scenario, topology, file) for ru in rus]
        return FileLinks(each, each[0].same_at_all_rus)
    radio, array, rows = scenario.radio, scenario.array, slice(rus.start, rus.stop)
    gains, angles_deg = topology.gains[rows], topology.angles_deg[rows]
    if radio.channel == "dft":
        return DftLinks(gains, angles_deg, array.antennas, radio.spread_deg)
    keep = topology.gains.size * array.antennas**2 <= KEPT_ROOTS
    if array.rows == 1:
        return ScatteringLinks(gains, angles_deg, array.antennas, radio.angular_sd_deg, keep)
    spreads_deg = radio.angular_sd_deg, radio.zenith_sd_deg
    zeniths_deg = topology.zeniths_deg[rows]
    return PlanarScatteringLinks(gains, angles_deg, zeniths_deg, array, *spreads_deg, keep)


def _recorded(ru: int, scenario: Scenario, topology: Topology, file: ChannelFile) -> RecordedLinks:
    array = scenario.array
    common = topology.ues, topology.gains[ru], 10 ** (scenario.snr_db / 20), array.antennas
    if file.kind == "covariances":
        return CovarianceLinks(*common, file.arrays["root"][ru])
    if file.kind == "samples":
        return SampleLinks(*common, file.arrays["h"][ru])
    amplitudes, azimuths_deg, zeniths_deg = (
        file.arrays[name][ru] for name in ("gain", "azimuth_deg", "zenith_deg")
    )
    bearing_deg = topology.bearings_deg[ru]
    return PathLinks(*common, amplitudes, azimuths_deg, zeniths_deg, array, bearing_deg)
