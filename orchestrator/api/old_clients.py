"""Results for the clients of releases 1.0 and 1.1, which refuse a scenario with newer keys."""

import json
from collections.abc import Iterator

from fastapi import Request
from pydantic_core import to_json

from cfran.common.scenario.released import without_newer_defaults

SCENARIO = b'"scenario":'


def is_old_client(request: Request) -> bool:
    """They send their HTTP library's name. Later clients send their own."""
    return request.headers.get("user-agent", "").startswith("python-httpx/")


def with_trimmed_scenario(parts: Iterator[bytes]) -> Iterator[bytes]:
    """A result's JSON. The scenario is near its start, so the rest passes through unread."""
    head, tried = bytearray(), 0
    for part in parts:
        head += part
        if len(head) >= 2 * tried:  # so that a long scenario is not parsed for every part
            if _scenario_span(head):
                break
            tried = len(head)
    if span := _scenario_span(head):
        head[span] = to_json(without_newer_defaults(json.loads(head[span])))
    yield bytes(head)
    yield from parts


def _scenario_span(head: bytearray) -> slice | None:
    try:
        start = head.index(SCENARIO) + len(SCENARIO)
        # Latin-1 has one character for each byte, so positions stay those of the bytes.
        return slice(start, json.JSONDecoder().raw_decode(head.decode("latin-1"), start)[1])
    except ValueError:
        return None
