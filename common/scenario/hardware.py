"""The `hardware` section: phase errors in what RUs radiate, and their calibration."""

from typing import Annotated, Literal

from pydantic import Field

from cfran.common.scenario.keys import AnyCase, Numeric, Section, key
from cfran.common.scenario.time import MOST_FRAMES

Uniform = Annotated[Literal["uniform"], AnyCase]


class Hardware(Section):
    ru_phase_sd_deg: Annotated[float, Field(ge=0, le=360), Numeric] | Uniform = key(
        0.0, "of each RU's phase error"
    )
    ru_drift_deg: Annotated[float, Numeric] = key(
        0.0, "standard deviation of that error's step from one frame to the next", 0, 360
    )
    antenna_phase_sd_deg: Annotated[float, Numeric] = key(
        0.0, "of the phase error of each antenna", 0, 360
    )
    calibration: Annotated[Literal["none", "ue_reports"], AnyCase] = key(
        "none", "how the RUs' phases are corrected"
    )
    calibrate_every: Annotated[int, Numeric] = key(
        1, "frames that a calibration is used for", 1, MOST_FRAMES
    )
    report_bits: Annotated[int, Numeric] = key(6, "of each phase that a UE reports", 1, 16)

    @property
    def has_errors(self) -> bool:
        return bool(self.ru_phase_sd_deg or self.ru_drift_deg or self.antenna_phase_sd_deg)

    @property
    def calibrates(self) -> bool:
        return self.calibration != "none"
