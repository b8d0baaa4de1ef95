"""The result of a run, as it is kept in result.json. docs/results.md describes each field."""

import json
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from pydantic import (
    BaseModel,
    ConfigDict,
    PlainSerializer,
    PlainValidator,
    ValidationError,
    WithJsonSchema,
)

from cfran.common.arrays import Array
from cfran.common.errors import InputError
from cfran.common.files import write_whole
from cfran.common.scenario import ANY_SCHEME, Scenario
from cfran.common.version import FORMAT

if TYPE_CHECKING:
    import pandas


def _finite_array(values: Any) -> Array:
    try:
        array = np.asarray(values, float)
    except TypeError:
        raise ValueError("must be an array of numbers") from None
    if not np.isfinite(array).all():
        raise ValueError("holds NaN or infinity")
    return array


Numbers = Annotated[
    Array,
    PlainValidator(_finite_array),
    PlainSerializer(lambda array: array.tolist()),
    WithJsonSchema({"type": "array"}),
]
PerUnit = dict[str, dict[str, list[int]]]  # direction -> kind of message -> bytes of each unit


class Part(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and self.model_dump() == other.model_dump()


class Statistics(Part):
    """Over all UEs of all topologies. `ci95` is half the width of the mean's 95% interval."""

    mean: float
    median: float
    p5: float
    sum_se: float
    ci95: float | None


class Summary(Part):
    ul: Statistics | None
    dl: Statistics


class Subspace(Part):
    """Means over all edges of all topologies."""

    power_efficiency: float
    frobenius_error: float
    exact_fraction: float


class Edges(Part):
    """For each topology, a value for each edge, in the order in which `clusters` lists them."""

    power_efficiency: list[Numbers]
    frobenius_error: list[Numbers]


class Bounds(Part):
    uatf: Numbers
    conditional: dict[str, Numbers]


class PayloadRates(Part):
    ul_rate: Numbers | None
    dl_rate: Numbers


class SchemeResult(Part):
    """Rates are (topologies, UEs), in bit/s/Hz before the pilot overhead."""

    ul_rate: Numbers | None
    dl_rate: Numbers
    summary: Summary
    subspace: Subspace | None = None
    edges: Edges | None = None
    bounds: Bounds | None = None
    payload: PayloadRates | None = None


class Layout(Part):
    """One topology, placed and clustered."""

    pilots: list[int | None]
    clusters: list[list[int]]
    ru_xy: Numbers | None
    ue_xy: Numbers | None
    edge_gains_db: Numbers


class Fronthaul(Part):
    """Bytes are totals of the run. `mbit_s_per_ru` goes by scheme, direction and kind."""

    bytes: dict[str, dict[str, int]]
    per_ru: PerUnit
    per_du: PerUnit
    mbit_s_per_ru: dict[str, dict[str, dict[str, float]]]

    def load(self, scheme: str, direction: str) -> float:
        """The mean load of an RU, "uplink" or "downlink", in Mbit/s."""
        return sum(self.mbit_s_per_ru[scheme].get(direction, {}).values())


class Result(Part):
    format: int = FORMAT
    version: str
    scenario: Scenario
    ue_power_dbm: float
    topologies: list[Layout]
    schemes: dict[str, SchemeResult]
    fronthaul: Fronthaul
    timing: dict[str, float]
    warnings: list[str] = []

    # Exports are imported on use: they need this module, and SciPy or pandas.

    def to_frame(self) -> "pandas.DataFrame":
        """The rows of rates.csv. Needs pandas."""
        from cfran.common.export import rates_frame

        return rates_frame(self)

    def save(self, path: str | PathLike[str]) -> None:
        """Writes .json, .csv, .npz or .mat, as the name's ending says."""
        from cfran.common.export import exported

        write_whole({Path(path): exported(self, Path(path).suffix)})

    def __repr__(self) -> str:
        from cfran.common.views.tables import as_text

        return as_text(self)

    __str__ = __repr__

    def _repr_html_(self) -> str:
        from cfran.common.views.report import notebook_html

        return notebook_html(self)


def parse_result(data: bytes, source: str) -> Result:
    """A result from the JSON that this or an earlier release wrote."""
    try:
        values = json.loads(data)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source} is not a result: it is not JSON ({error})") from None
    found = values.get("format") if isinstance(values, dict) else None
    if not isinstance(found, int):
        raise InputError(f"{source} is not a result: it has no format number")
    if found > FORMAT:
        raise InputError(f"{source} has format {found}, and this cfran reads {FORMAT}: upgrade it")
    try:
        return Result.model_validate(values, context=ANY_SCHEME)
    except ValidationError as error:
        first = error.errors()[0]
        where = ".".join(map(str, first["loc"]))
        raise InputError(f"{source} is damaged at {where}: {first['msg']}") from None
