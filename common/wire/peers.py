"""What each service offers, and how one reaches the others: directly, or through gRPC stubs."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, Protocol, TypeVar

from cfran.common.wire import messages as m

Item = TypeVar("Item")
Reply = TypeVar("Reply")


class AirApi(Protocol):
    def place(self, request: m.Placement) -> None: ...
    def gather(self, request: m.Ref) -> m.Measurements: ...
    def assign(self, request: m.UeAssignment) -> None: ...
    def settle(self, step: m.Step) -> None: ...
    def measure(self, request: m.Ask) -> m.Gains: ...
    def sound(self, request: m.SrsRequest) -> m.Blocks: ...
    def pilots(self, request: m.Ask) -> m.Blocks: ...
    def receive(self, request: m.Ask) -> m.Blocks: ...
    def radiate(self, request: m.Radiation) -> None: ...
    def score(self, request: m.Scoring) -> None: ...
    def genie(self, request: m.GenieRequest) -> m.Blocks: ...
    def data(self, request: m.Ask) -> m.Blocks: ...
    def deliver(self, request: m.Delivery) -> None: ...


class RuApi(Protocol):
    def attach(self, request: m.RuSetup) -> m.Gains: ...
    def assign(self, request: m.RuAssignments) -> None: ...
    def sound(self, request: m.Ref) -> None: ...
    def estimate(self, step: m.Step) -> None: ...
    def radiate(self, step: m.Step) -> None: ...
    def report(self, request: m.Ask) -> m.Reports: ...
    def steer(self, request: m.Steerings) -> None: ...
    def listen(self, request: m.Ask) -> m.SoftSymbols: ...


class DuApi(Protocol):
    def lead(self, request: m.Charge) -> m.Account: ...
    def assign(self, request: m.DuAssignments) -> m.Couplings: ...
    def combine(self, step: m.Step) -> m.DuValues: ...
    def steer(self, request: m.Allocation) -> None: ...
    def tally(self, request: m.Ref) -> m.Account: ...


class Transport(Protocol):
    def connect(self, role: str, address: str, timeout_s: float) -> Any:
        """Something with that role's interface."""

    def each(self, call: Callable[[Item], Reply], items: Sequence[Item]) -> list[Reply]:
        """Makes the calls, at the same time where that helps. Replies keep the items' order."""


class Peers:
    """The nodes of one topology."""

    def __init__(self, transport: Transport, routes: m.Routes) -> None:
        self.routes = routes
        self._transport = transport
        self.air: AirApi = transport.connect("air", routes.air, routes.timeout_s)

    def ask_rus(self, rus: Iterable[int], call: Callable[[RuApi, list[int]], Reply]) -> list[Reply]:
        """One call for each node that hosts some of these RUs, given the node and those RUs."""
        return self._ask("ru", self.routes.rus, rus, call)

    def ask_dus(self, dus: Iterable[int], call: Callable[[DuApi, list[int]], Reply]) -> list[Reply]:
        return self._ask("du", self.routes.dus, dus, call)

    def _ask(
        self,
        role: str,
        addresses: list[str],
        units: Iterable[int],
        call: Callable[[Any, list[int]], Reply],
    ) -> list[Reply]:
        hosted: dict[str, list[int]] = {}
        for unit in units:
            hosted.setdefault(addresses[unit], []).append(unit)

        def ask(address: str) -> Reply:
            node = self._transport.connect(role, address, self.routes.timeout_s)
            return call(node, hosted[address])

        return self._transport.each(ask, list(hosted))


def present(value: Item | None) -> Item:
    """A field that is optional in its message, but that this step needs."""
    if value is None:
        raise ValueError("a message lacks a field that this step needs")
    return value
