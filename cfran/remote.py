"""A live network on a deployed cfran, through the routes under /v1/networks."""

import json
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from cfran.client import Client, Unavailable
from cfran.common.errors import CfranError
from cfran.common.scenario import Scenario
from cfran.orchestrator.live.arguments import WrongArgument
from cfran.orchestrator.live.encoding import NPZ, from_npz
from cfran.orchestrator.live.model import Frame, State

TRIES, PAUSE_S = 3, 1.0
BINARY, WITHOUT_STATE = {"Accept": NPZ}, {"Prefer": "return=minimal"}


class RemoteSession:
    """Has the methods of the orchestrator's `Session`, which does the work."""

    def __init__(
        self, scenario: Scenario, topology: int, url: str, token: str | None, node_loss: str
    ) -> None:
        self._client = Client(url, token)
        self._client._upload(scenario)
        body = _as_json(
            {"scenario": scenario.model_dump(), "topology": topology, "node_loss": node_loss}
        )
        network = self._client._request("POST", "/v1/networks", body, headers=WITHOUT_STATE).json()
        self.id, self.warnings = network["id"], network["warnings"]
        self._route = f"/v1/networks/{self.id}"
        self._frame: int | None = 0  # the coming one, unless a failure has left that in doubt

    def state(self) -> State:
        state = from_npz(State, self._ask("GET", "/state", None, BINARY))
        self._frame = state.frame
        return state

    def step(self, **arguments: Any) -> Frame:
        index = self.state().frame if self._frame is None else self._frame
        body = _as_json(arguments | {"frame": index})
        self._frame = None
        frame = from_npz(Frame, self._ask("POST", "/step", body, BINARY))
        self._frame = frame.index + 1
        return frame

    def change(self, **arguments: Any) -> None:
        self._ask("PATCH", "", _as_json(arguments), WITHOUT_STATE)

    def release(self) -> None:
        with suppress(CfranError):  # then it has ended already, or will when nobody calls it
            self._client._request("DELETE", self._route)
        self._client._http.close()

    def _ask(self, method: str, rest: str, body: bytes | None, headers: dict[str, str]) -> bytes:
        """None of these requests does more when it arrives twice."""
        for _ in range(TRIES - 1):
            with suppress(Unavailable):
                return self._client._request(
                    method, self._route + rest, body, headers=headers
                ).content
            time.sleep(PAUSE_S)
        return self._client._request(method, self._route + rest, body, headers=headers).content


def _as_json(arguments: dict[str, Any]) -> bytes:
    def plain(value: Any) -> Any:
        if hasattr(value, "tolist"):
            return value.tolist()
        if not isinstance(value, Sequence):  # a set, for example, has no order
            raise TypeError
        return list(value)

    members = []
    for name, value in arguments.items():
        as_list = list if name == "record" else plain
        try:
            members.append(f'"{name}":{json.dumps(value, default=as_list)}')
        except TypeError:
            raise WrongArgument(name, "must be a list or an array of real numbers") from None
    return f"{{{','.join(members)}}}".encode()
