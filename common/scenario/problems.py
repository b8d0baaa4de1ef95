"""What is wrong with a scenario, in words that name the key and what is allowed."""

import reprlib
from collections.abc import Iterator
from difflib import get_close_matches
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from cfran.common.errors import InputError
from cfran.common.printable import printable

Schema = dict[str, Any]
MOST_SHOWN = 10
_NOUNS = {
    "integer": "a whole number",
    "number": "a number",
    "boolean": "true or false",
    "string": "one line of 1 to 100 characters",
    "array": "a list",
    "object": "a mapping",
    "null": "null",
}


class KeyProblem(ValueError):
    """Raised by a check on a whole section, to blame one key under it."""

    def __init__(self, key: str, text: str) -> None:
        super().__init__(f"{key} {text}")
        self.key, self.text = key, text


class ScenarioError(InputError):
    """`problems` maps each wrong key, such as "network.rus", to what is wrong with it."""

    def __init__(self, problems: dict[str, str]) -> None:
        super().__init__(problems)
        self.problems = problems

    def __str__(self) -> str:
        return printable("\n".join(f"{key} {text}" for key, text in self.problems.items()))


def explain(error: ValidationError, schema: Schema) -> dict[str, str]:
    problems: dict[str, str] = {}
    for details in error.errors()[:MOST_SHOWN]:
        path, text = _explain_one(details, schema)
        problems.setdefault(".".join(part[:100] for part in path) or "the scenario", text)
    return problems


def allowed(node: Schema) -> str:
    """What a node of the JSON Schema takes, in words."""
    if "anyOf" in node:
        return ", or ".join(allowed(choice) for choice in node["anyOf"])
    if choices := node.get("enum") or ("const" in node and [node["const"]]):
        return " or ".join(choices)
    noun = _NOUNS[node.get("type", "object")]
    if "minimum" in node:
        return f"{noun} from {node['minimum']:,.10g} to {node['maximum']:,.10g}"
    if "exclusiveMinimum" in node:
        return f"{noun} above {node['exclusiveMinimum']:g}"
    if most := node.get("maxProperties") or node.get("maxItems"):
        least = node.get("minProperties") or node.get("minItems", 0)
        return f"{noun} of {most if least == most else f'{least} to {most}'} entries"
    return noun


def _explain_one(details: ErrorDetails, schema: Schema) -> tuple[list[str], str]:
    path: list[str] = []
    node = schema
    for part in details["loc"]:
        if details["type"] == "extra_forbidden" and len(path) == len(details["loc"]) - 1:
            return [*path, str(part)], _unknown(str(part), node, schema)
        if part == "[key]":
            return path, f"must have a name that is {_NOUNS['string']}"
        if (child := _child(node, part, schema)) is None:
            break  # pydantic's label for one branch of a union
        path.append(str(part))
        node = child

    cause = details.get("ctx", {}).get("error")
    if isinstance(cause, KeyProblem):
        return [*path, *cause.key.split(".")], cause.text
    if cause:
        return path, f"is not allowed: {cause}" if isinstance(cause, InputError) else str(cause)
    if details["type"] == "missing":
        return path, f"is missing ({node.get('description') or allowed(node)})"
    meaning = f" ({node['description']})" if "description" in node and path else ""
    return path, f"must be {allowed(node)}{meaning}, not {reprlib.repr(details['input'])}"


def _child(node: Schema, part: str | int, schema: Schema) -> Schema | None:
    any_name = node.get("patternProperties", {}).values()
    if isinstance(part, int) and not any_name:
        child = next((each["items"] for each in node.get("anyOf", [node]) if "items" in each), None)
    else:
        child = node.get("properties", {}).get(part) or next(iter(any_name), None)
    for choice in child.get("anyOf", [child]) if child else ():  # a section, perhaps optional
        if "$ref" in choice:
            return dict(schema["$defs"][choice["$ref"].rpartition("/")[2]])
    return child or None


def _unknown(name: str, node: Schema, schema: Schema) -> str:
    here = list(node["properties"])
    # Of keys with one name, the least nested is meant.
    everywhere = dict(sorted(_keys(schema, schema), key=lambda each: -each[1].count(".")))
    if name in everywhere:
        return f"is not a key; did you mean {everywhere[name]}?"
    near = get_close_matches(name[:100], here, 1, 0.5) or [k for k in here if name in k][:1]
    guess = f"did you mean {near[0]}? " if near else ""
    return f"is not a key; {guess}The keys here are {', '.join(here)}"


def _keys(node: Schema, schema: Schema, prefix: str = "") -> Iterator[tuple[str, str]]:
    for name in node.get("properties", {}):
        yield name, prefix + name
        yield from _keys(_child(node, name, schema) or {}, schema, f"{prefix}{name}.")
