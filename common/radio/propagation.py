"""3GPP TR 38.901 urban micro street canyon (Tables 7.4.1-1 and 7.4.2-1), and the power rule."""

from dataclasses import dataclass

import numpy as np

from cfran.common.arrays import Array

MIN_DISTANCE_M = 10.0
LIGHT_M_S = 3e8
LOS_SHADOWING_DB = 4.0
NLOS_SHADOWING_DB = 7.82


@dataclass(frozen=True)
class StreetCanyon:
    """Every distance is horizontal, and counts as 10 m where it is less."""

    carrier_ghz: float
    ru_height_m: float
    ue_height_m: float

    def losses_db(self, distance_m: Array) -> tuple[Array, Array]:
        """The path loss with and without line of sight."""
        distance_m = np.maximum(distance_m, MIN_DISTANCE_M)
        rise_m = self.ru_height_m - self.ue_height_m
        log_slant = np.log10(np.hypot(distance_m, rise_m))
        log_carrier = np.log10(self.carrier_ghz)
        breakpoint_m = (
            4 * (self.ru_height_m - 1) * (self.ue_height_m - 1) * self.carrier_ghz * 1e9 / LIGHT_M_S
        )
        near = 21 * log_slant
        far = 40 * log_slant - 9.5 * np.log10(breakpoint_m**2 + rise_m**2)
        los = 32.4 + 20 * log_carrier + np.where(distance_m <= breakpoint_m, near, far)
        nlos = 22.4 + 35.3 * log_slant + 21.3 * log_carrier - 0.3 * (self.ue_height_m - 1.5)
        return los, np.maximum(los, nlos)

    def draw_gains_db(self, distance_m: Array, stream: np.random.Generator) -> Array:
        """β of each link, with line of sight and shadowing drawn for each on its own."""
        los_db, nlos_db = self.losses_db(distance_m)
        in_sight = stream.random(distance_m.shape) < los_probability(distance_m)
        shadowing = stream.standard_normal(distance_m.shape)
        return -np.where(
            in_sight,
            los_db + LOS_SHADOWING_DB * shadowing,
            nlos_db + NLOS_SHADOWING_DB * shadowing,
        )

    def mean_gain_db(self, distance_m: float) -> float:
        """The paper's β̄: the two losses averaged in dB."""
        distance = np.asarray(distance_m)
        los_db, nlos_db = self.losses_db(distance)
        share = los_probability(distance)
        return -float(share * los_db + (1 - share) * nlos_db)


def los_probability(distance_m: Array) -> Array:
    near = 18 / np.maximum(distance_m, 18)
    probability: Array = near + np.exp(-distance_m / 36) * (1 - near)
    return probability


def coverage_radius_m(area_m2: float, rus: int) -> float:
    """The paper's d_L: the radius of a disc with one RU's share of the area."""
    return float(np.sqrt(area_m2 / (np.pi * rus)))


def rule_snr_db(model: StreetCanyon, area_m2: float, rus: int, antennas: int) -> float:
    """The paper's power rule: β̄·M·SNR = 1 at the distance 3·d_L."""
    gain_db = model.mean_gain_db(3 * coverage_radius_m(area_m2, rus))
    return -gain_db - 10 * float(np.log10(antennas))
