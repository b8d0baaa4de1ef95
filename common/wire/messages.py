"""The messages of `proto/`, which describes each field, as objects that hold NumPy arrays.

Embedded, they are passed as they are, so a receiver never changes an array that it was given.
"""

from dataclasses import dataclass, field

from cfran.common.arrays import Array
from cfran.common.radio.geometry import CellGrid
from cfran.common.radio.surrogate import Surrogate

# types.proto


@dataclass(frozen=True)
class Done:
    pass


@dataclass(frozen=True)
class Ref:
    topology: str


@dataclass(frozen=True)
class Step:
    topology: str
    scheme: int = 0
    first_slot: int = 0
    slots: int = 0
    warmup: bool = False


@dataclass(frozen=True)
class Ask:
    step: Step
    units: list[int]


@dataclass(frozen=True)
class Scheme:
    name: str
    csi: str
    combiner: str
    dl_power: str


@dataclass(frozen=True)
class Settings:
    antennas: int
    slots: int
    batch_slots: int
    method: str
    pilots: int
    max_size: int
    threshold: float
    srs_subcarriers: int
    outlier_weight: float
    cells: CellGrid | None
    payload_symbols: int
    payload_bits: int
    schemes: list[Scheme]


@dataclass(frozen=True)
class Routes:
    air: str
    rus: list[str]
    dus: list[str]
    timeout_s: float


@dataclass(frozen=True)
class Setup:
    topology: str
    settings: Settings
    routes: Routes


@dataclass(frozen=True)
class RuGains:
    ru: int
    gains: Array
    cells: Array | None = None


@dataclass(frozen=True)
class Gains:
    parts: list[RuGains]


# node.proto


@dataclass(frozen=True)
class Leases:
    topologies: list[str]


@dataclass(frozen=True)
class NodeStatus:
    id: str
    topologies: int


# air.proto


@dataclass(frozen=True)
class Placement:
    topology: str
    scenario: Array
    index: int
    training: bool
    surrogate: Surrogate | None = None


@dataclass(frozen=True)
class UeAssignment:
    topology: str
    pilots: Array
    clusters: Array
    squares: Array
    symbols: Array


@dataclass(frozen=True)
class SrsRequest:
    topology: str
    ru: int
    subcarriers: Array


@dataclass(frozen=True)
class GenieRequest:
    step: Step
    rus: list[int]
    asks: str


@dataclass(frozen=True)
class Blocks:
    parts: list[Array]


@dataclass(frozen=True)
class Learned:
    ru: int
    csi: str
    covariances: Array


@dataclass(frozen=True)
class Scoring:
    topology: str
    parts: list[Learned]


@dataclass(frozen=True)
class Beams:
    ru: int
    vectors: Array
    powers: Array
    signal: Array | None = None


@dataclass(frozen=True)
class Radiation:
    step: Step
    parts: list[Beams]


@dataclass(frozen=True)
class Delivery:
    step: Step
    ues: Array
    symbols: Array


@dataclass(frozen=True)
class SchemeRates:
    dl_rate: Array
    ul_rate: Array | None = None
    power_efficiency: Array | None = None
    frobenius_error: Array | None = None
    uatf: Array | None = None
    conditional: Array | None = None
    payload_ul_rate: Array | None = None
    payload_dl_rate: Array | None = None


@dataclass(frozen=True)
class Measurements:
    pilots: Array
    clusters: Array
    edge_gains_db: Array
    schemes: list[SchemeRates]
    ru_xy: Array | None = None
    ue_xy: Array | None = None
    true_sizes: Array | None = None
    found_beams: Array | None = None


# ru.proto


@dataclass(frozen=True)
class RuSetup:
    setup: Setup
    rus: list[int]


@dataclass(frozen=True)
class RuAssignment:
    ru: int
    pilots: Array
    ues: Array
    dus: Array
    squares: Array
    symbols: Array


@dataclass(frozen=True)
class RuAssignments:
    topology: str
    parts: list[RuAssignment]


@dataclass(frozen=True)
class Report:
    ru: int
    du: int
    noise: float
    scalars: Array | None = None
    norms: Array | None = None
    estimates: Array | None = None


@dataclass(frozen=True)
class Reports:
    parts: list[Report]


@dataclass(frozen=True)
class Steering:
    ru: int
    du: int
    powers: Array
    weights: Array | None = None
    vectors: Array | None = None


@dataclass(frozen=True)
class Symbols:
    ru: int
    du: int
    samples: Array


@dataclass(frozen=True)
class Steerings:
    step: Step
    parts: list[Steering]
    data: list[Symbols]


@dataclass(frozen=True)
class SoftSymbols:
    parts: list[Symbols]


# du.proto


@dataclass(frozen=True)
class Charge:
    setup: Setup
    sound_only: bool = False


@dataclass(frozen=True)
class DuAssignment:
    du: int
    ues: Array
    rus: Array
    members: Array


@dataclass(frozen=True)
class DuAssignments:
    setup: Setup
    parts: list[DuAssignment]


@dataclass(frozen=True)
class Coupling:
    du: int
    ues: Array
    heard: Array


@dataclass(frozen=True)
class Couplings:
    parts: list[Coupling]


@dataclass(frozen=True)
class DuValue:
    du: int
    values: Array


@dataclass(frozen=True)
class DuValues:
    parts: list[DuValue]


@dataclass(frozen=True)
class Allocation:
    step: Step
    parts: list[DuValue]


@dataclass(frozen=True)
class Traffic:
    scheme: int
    direction: str
    kind: str
    per_ru: Array
    per_du: Array


@dataclass(frozen=True)
class Stage:
    name: str
    seconds: float


@dataclass(frozen=True)
class Account:
    traffic: list[Traffic]
    stages: list[Stage] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Outcome:
    measurements: Measurements
    account: Account
