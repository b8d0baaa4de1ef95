"""A scenario: every key, its default, and what is allowed."""

import math
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)

from cfran.common import limits
from cfran.common.problems import KeyProblem, ScenarioError, explain
from cfran.common.radio.geometry import Area
from cfran.common.radio.hopping import require_prime_power
from cfran.common.radio.propagation import StreetCanyon, rule_snr_db
from cfran.common.sanity import check_gains, check_matrix, check_sites
from cfran.common.schemes.combiners import COMBINERS
from cfran.common.schemes.estimators import ESTIMATORS

# A validation context: results, and scenarios meant for another machine, may name plug-ins that
# are not installed here.
ANY_SCHEME = object()


def _not_a_truth_value(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"must be a number, not {str(value).lower()}")
    return value


def _lower_case(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def _as_lists(value: Any) -> Any:
    if isinstance(value, str):
        raise ValueError(
            "must be inline values here; only the client (cfran run, cfran.run) opens a path"
        )
    return value.tolist() if isinstance(value, np.ndarray) else value


Numeric = BeforeValidator(_not_a_truth_value)
AnyCase = BeforeValidator(_lower_case)
Auto = Annotated[Literal["auto"], AnyCase]
Name = Annotated[str, Field(min_length=1, max_length=100, pattern=r"^[^\x00-\x1f\x7f]*$")]
Row = Annotated[list[Annotated[float, Field(strict=True)]], Field(fail_fast=True)]
Table = Annotated[list[Row], Field(min_length=1, fail_fast=True), BeforeValidator(_as_lists)]


def key(default: Any, description: str, low: float | None = None, high: float | None = None) -> Any:
    return Field(default, description=description, ge=low, le=high)


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True)

    @model_validator(mode="before")
    @classmethod
    def _keys_in_any_case(cls, values: Any) -> Any:
        if not isinstance(values, dict):
            return {} if values is None else values  # a heading with nothing under it
        if len(values) > 100:
            raise ValueError(f"has {len(values)} keys; allowed are {', '.join(cls.model_fields)}")
        folded = {}
        for name, value in values.items():
            if (name := _lower_case(str(name))) in folded:
                raise KeyProblem(name, "is given twice")
            folded[name] = value
        return folded


class Network(Section):
    rus: Annotated[int, Numeric] = key(40, "radio units, L", 1, limits.RUS)
    antennas: Annotated[int, Numeric] = key(16, "antennas of each RU, M", 1, limits.ANTENNAS)
    ues: Annotated[int, Numeric] = key(100, "single-antenna users, K", 1, limits.UES)
    dus: Annotated[int, Numeric] = key(4, "distributed units", 1, limits.DUS)
    side_m: Annotated[float, Numeric] = key(2000.0, "side of the square area, in m", 1, 1e6)
    wrap: bool = key(True, "whether the area is a torus; false by default once sites are given")
    ru_sites: Table | None = key(None, "a CSV file, or a list of [x_m, y_m]; sets rus")
    ue_sites: Table | None = key(None, "a CSV file, or a list of [x_m, y_m]; sets ues")
    gains_db: Table | None = key(
        None, "rus × ues, inline or a .csv, .npy or .mat file; replaces the path loss"
    )
    angles_deg: Table | None = key(None, "rus × ues, likewise; replaces the geometric angles")

    @model_validator(mode="after")
    def _sizes_from_data(self) -> Self:
        given = set(self.model_fields_set)
        for name, count, most in (("ru_sites", "rus", limits.RUS), ("ue_sites", "ues", limits.UES)):
            if sites := getattr(self, name):
                check_sites(name, sites, most)
                setattr(self, count, len(sites))
                self.wrap = self.wrap and "wrap" in given
        if self.sites().size and np.ptp(self.sites(), axis=0).max() > 1e6:
            raise KeyProblem("ru_sites", "and ue_sites must lie within 1,000 km, in metres")
        for name in ("gains_db", "angles_deg"):
            if matrix := getattr(self, name):
                self.rus, self.ues = check_matrix(
                    name, matrix, (self.rus, self.ues), self.model_fields_set
                )
        if self.gains_db:
            check_gains(np.array(self.gains_db))
        return self

    @property
    def has_positions(self) -> bool:
        return bool(self.gains_db is None or self.ru_sites or self.ue_sites)

    def sites(self) -> Any:
        return np.array((self.ru_sites or []) + (self.ue_sites or []))

    def area(self) -> Area:
        if self.sites().size:
            return Area.around(self.sites(), self.wrap)
        return Area(np.zeros(2), np.full(2, self.side_m), self.wrap)


class Radio(Section):
    carrier_ghz: Annotated[float, Numeric] = key(3.7, "the carrier; the unit is GHz", 0.5, 100)
    bandwidth_mhz: Annotated[float, Numeric] = key(10.0, "the band; the unit is MHz", 0.001, 5000)
    noise_dbm_hz: Annotated[float, Numeric] = key(-174.0, "noise density, in dBm/Hz", -220, -100)
    ru_height_m: Annotated[float, Numeric] = key(10.0, "in m; the UMi model assumes 10", 1.5, 150)
    ue_height_m: Annotated[float, Numeric] = key(2.0, "in m, in the UMi model's range", 1.5, 22.5)
    ue_power_dbm: Annotated[float, Field(ge=-150, le=150), Numeric] | Auto = key(
        "auto", "each UE's power in dBm, or auto for the paper's rule"
    )
    channel: Annotated[Literal["dft", "local_scattering"], AnyCase] = key(
        "dft", "the paper's channel, or the off-grid one"
    )
    spread_deg: Annotated[float, Numeric] = key(22.5, "angular spread of dft, Δ", 0, 360)
    angular_sd_deg: Annotated[float, Numeric] = key(
        10.0, "angular standard deviation of local_scattering", 0, 180
    )
    block_symbols: Annotated[int, Numeric] = key(200, "symbols in a slot, T", 2, 100_000)

    def path_loss(self) -> StreetCanyon:
        return StreetCanyon(self.carrier_ghz, self.ru_height_m, self.ue_height_m)

    @property
    def noise_dbm(self) -> float:
        return self.noise_dbm_hz + 10 * math.log10(self.bandwidth_mhz * 1e6)


class Clusters(Section):
    method: Annotated[Literal["arrival", "by_gain"], AnyCase] = key(
        "arrival", "fill clusters as UEs arrive (the paper), or strongest link first"
    )
    pilots: Annotated[int, Numeric] = key(20, "DMRS pilots, τ; fewer than block_symbols", 1, 5000)
    max_size: Annotated[int, Numeric] = key(10, "most RUs in a cluster, Q", 1, limits.RUS)
    threshold: Annotated[float, Numeric] = key(1.0, "least M·β·SNR of a link, η", 1e-12, 1e30)


class Srs(Section):
    subcarriers: Annotated[int, Numeric] = key(61, "N, a prime power", 2, 1024)
    samples: Annotated[int, Numeric] = key(200, "SRS samples for each edge, S", 1, 100_000)
    cell_radius_m: Annotated[float, Numeric] = key(300.0, "of the hexagonal cells, in m", 1, 1e7)
    outlier_weight: Annotated[float, Field(ge=1e-6, le=1e6), Numeric] | Auto = key(
        "auto", "λ of outlier pursuit, or auto for 0.75·√(M/S)"
    )
    training_topologies: Annotated[int, Numeric] = key(
        20, "topologies that the surrogate `sampled` is trained on", 1, limits.TOPOLOGIES
    )

    @field_validator("subcarriers")
    @classmethod
    def _prime_power(cls, subcarriers: int) -> int:
        require_prime_power(subcarriers)
        return subcarriers


class Payload(Section):
    symbols: Annotated[int, Numeric] = key(
        0, "data symbols per slot that really cross the fronthaul", 0, 100_000
    )
    bits: Annotated[int, Field(ge=2, le=16), Numeric] | None = key(
        None, "block floating point width; null is float32"
    )


class Scheme(Section):
    csi: str = key("rpca", "the channel estimator")
    combiner: str = key("lmmse", "the combiner, which is also the precoder")
    dl_power: Annotated[Literal["duality", "equal"], AnyCase] = key(
        "duality", "downlink powers; lzf and lpzf set their own"
    )
    bounds: list[Annotated[float, Field(gt=0), Numeric]] = Field(
        default=[],
        max_length=16,
        description="pilot energies for the conditional UatF bound, as [1, 10]",
    )

    @field_validator("csi", "combiner")
    @classmethod
    def _installed(cls, name: str, info: ValidationInfo) -> str:
        table = ESTIMATORS if info.field_name == "csi" else COMBINERS
        for spelling in (name, _lower_case(name)):
            if spelling in table:
                return spelling
        if info.context is ANY_SCHEME:
            return name
        raise ValueError(f"must be one of {', '.join(table.names())}, not {name[:40]!r}")


class Scenario(Section):
    """Every key is optional. The defaults are the paper's."""

    name: Name = key("paper", "a label for the run")
    seed: Annotated[int, Numeric] = key(0, "with the topology's index, fixes all draws", 0, 2**64)
    topologies: Annotated[int, Numeric] = key(1, "independent placements", 1, limits.TOPOLOGIES)
    slots: Annotated[int, Numeric] = key(100, "fading draws per topology", 1, limits.SLOTS)
    network: Network = Field(default_factory=Network)
    radio: Radio = Field(default_factory=Radio)
    clusters: Clusters = Field(default_factory=Clusters)
    srs: Srs = Field(default_factory=Srs)
    payload: Payload = Field(default_factory=Payload)
    schemes: dict[Name, Scheme] = Field(
        default_factory=lambda: {csi: Scheme(csi=csi) for csi in ("ideal", "sp", "rpca", "pm")},
        min_length=1,
        max_length=limits.SCHEMES,
        description="any names; yours replace the default four",
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        block, pilots = self.radio.block_symbols, self.clusters.pilots
        if pilots >= block:
            raise KeyProblem(
                "clusters.pilots", f"must be below radio.block_symbols ({block}), not {pilots}"
            )
        if self.payload.symbols == 1 or self.payload.symbols > block - pilots:
            raise KeyProblem(
                "payload.symbols",
                f"must be 0, or from 2 to the {block - pilots} that the pilots leave of "
                f"radio.block_symbols, not {self.payload.symbols}",
            )
        for name, scheme in self.schemes.items():
            if max(scheme.bounds, default=0) >= block:
                raise KeyProblem(
                    f"schemes.{name}.bounds", f"must be below radio.block_symbols ({block})"
                )
            if scheme.csi == "sampled" and (self.network.gains_db or self.radio.channel != "dft"):
                raise KeyProblem(
                    f"schemes.{name}.csi",
                    "cannot be sampled with network.gains_db or a radio.channel other than dft",
                )
        self._check_size()
        return self

    def _check_size(self) -> None:
        network = self.network
        best_db = (
            max(map(max, network.gains_db))
            if network.gains_db
            else self.radio.path_loss().mean_gain_db(0)
        )
        if (link_db := best_db + self.snr_db) > limits.LINK_SNR_DB:
            raise KeyProblem(
                "radio.ue_power_dbm",
                f"of {self.ue_power_dbm:.0f} dBm allows a link at {link_db:.0f} dB SNR; "
                f"the limit is {limits.LINK_SNR_DB} dB",
            )
        at_one_ru = min(self.clusters.pilots, network.ues)
        sizes = {
            "topologies": self.topologies * (network.ues + network.rus) * len(self.schemes),
            "network.antennas": self.most_edges * network.antennas**2,
            "srs.samples": at_one_ru * network.antennas * self.srs.samples,
            "clusters.pilots": self.most_edges * at_one_ru,
            "payload.symbols": self.payload.symbols
            * (self.most_edges + network.rus * network.antennas),
        }
        for name, size in sizes.items():
            formula, most = limits.PRODUCTS[name]
            if size > most:
                raise KeyProblem(name, f"makes {formula} {size:,}; the limit is {most:,}")

    @property
    def most_edges(self) -> int:
        rus, ues = self.network.rus, self.network.ues
        return min(rus * min(self.clusters.pilots, ues), ues * min(self.clusters.max_size, rus))

    @property
    def ue_power_dbm(self) -> float:
        """As given, or by the paper's rule."""
        if self.radio.ue_power_dbm != "auto":
            return self.radio.ue_power_dbm
        network = self.network
        area_m2 = float(network.area().size_m.prod())
        snr_db = rule_snr_db(self.radio.path_loss(), area_m2, network.rus, network.antennas)
        return snr_db + self.radio.noise_dbm

    @property
    def data_share(self) -> float:
        """1 − τ/T, which turns a rate into spectral efficiency."""
        return 1 - self.clusters.pilots / self.radio.block_symbols

    @property
    def snr_db(self) -> float:
        return self.ue_power_dbm - self.radio.noise_dbm


def parse_scenario(values: Any, context: object = None) -> Scenario:
    """A scenario from plain values, or a ScenarioError that names each wrong key."""
    try:
        return Scenario.model_validate(values, context=context)
    except ValidationError as error:
        raise ScenarioError(explain(error, Scenario.model_json_schema())) from None
