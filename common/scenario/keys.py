"""What the sections of a scenario are made of."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    model_validator,
)

from cfran.common.policies.table import Table as Choices
from cfran.common.scenario.problems import KeyProblem

# A validation context: results, and scenarios meant for another machine, may name plug-ins that
# are not installed here.
ANY_SCHEME = object()


def _not_a_truth_value(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"must be a number, not {str(value).lower()}")
    return value


def lower_case(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def _as_lists(value: Any) -> Any:
    if isinstance(value, str):
        raise ValueError(
            "must be inline values here; only the client (cfran run, cfran.run) opens a path"
        )
    return value.tolist() if isinstance(value, np.ndarray) else value


Numeric = BeforeValidator(_not_a_truth_value)
AnyCase = BeforeValidator(lower_case)
Auto = Annotated[Literal["auto"], AnyCase]
Name = Annotated[str, Field(min_length=1, max_length=100, pattern=r"^[^\x00-\x1f\x7f]*$")]
Row = Annotated[list[Annotated[float, Field(strict=True)]], Field(fail_fast=True)]
Table = Annotated[list[Row], Field(min_length=1, fail_fast=True), BeforeValidator(_as_lists)]


def key(default: Any, description: str, low: float | None = None, high: float | None = None) -> Any:
    return Field(default, description=description, ge=low, le=high)


def one_of(table: Choices[Any]) -> AfterValidator:
    def installed(name: str, info: ValidationInfo) -> str:
        for spelling in (name, lower_case(name)):
            if spelling in table:
                return spelling
        if info.context is ANY_SCHEME:
            return name
        raise ValueError(f"must be one of {', '.join(table.names())}, not {name[:40]!r}")

    return AfterValidator(installed)


def choice(default: str, table: Choices[Any], description: str) -> Any:
    return Field(default, description=description, examples=table.built_in)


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
            if (name := lower_case(str(name))) in folded:
                raise KeyProblem(name, "is given twice")
            folded[name] = value
        return folded

    def __setstate__(self, state: dict[Any, Any]) -> None:
        super().__setstate__(with_new_fields(type(self), state))


def with_new_fields(model: type[BaseModel], pickled: dict[Any, Any]) -> dict[Any, Any]:
    """A pickle from an earlier release lacks the fields added since: they take their defaults."""
    fields = {
        name: pickled["__dict__"][name]
        if name in pickled["__dict__"]
        else field.get_default(call_default_factory=True)
        for name, field in model.model_fields.items()
    }
    return {**pickled, "__dict__": fields}
