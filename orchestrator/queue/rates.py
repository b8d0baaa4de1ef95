"""A run's rates in brief: from its result, or so far from its finished topologies."""

import json
import threading
from collections.abc import Callable, Iterable

import numpy as np
from pydantic import BaseModel, Field

from cfran.common.arrays import Array
from cfran.common.result.model import Statistics
from cfran.common.result.views.looks import scheme_looks
from cfran.common.scenario import Scenario
from cfran.orchestrator.jobs.campaign import outcome_keys, undamaged
from cfran.orchestrator.jobs.gathering import statistics
from cfran.orchestrator.queue.store import Store
from cfran.orchestrator.queue.stored import StoredResult
from cfran.proto import messages as m

LINKS = ("ul", "dl")
CDF_POINTS = 201
MOST_RATES = 2**18  # kept of a run under way, at 8 bytes each
MOST_TOPOLOGIES = 500  # the bootstrap of the 5% rate takes time for each
POLL_BYTES = 2**23  # of outcomes that one request reads; the next request goes on from there


class LinkRates(Statistics):
    """Per UE, in bit/s/Hz before the pilot overhead, as in a result's `summary`."""

    quantiles: list[float] = Field(description="the rates at 0%, 0.5%, … 100% of the CDF")


class SchemeRates(BaseModel):
    name: str
    colour: str = Field(description="the one that it has in every plot", examples=["#0072b2"])
    ul: LinkRates | None
    dl: LinkRates | None


class Rates(BaseModel):
    topologies: int = Field(description="how many topologies these rates rest on")
    of: int = Field(description="how many topologies the scenario has")
    schemes: list[SchemeRates] = Field(description="empty until a topology is finished")


def final_rates(result: StoredResult) -> Rates:
    """Of a large result, only one scheme's rates on one link are in memory at a time."""
    table = result.table
    values = table.outline if table else json.loads(b"".join(result.json()))

    def link_rates(name: str, link: str) -> LinkRates | None:
        scheme, field = values["schemes"][name], f"{link}_rate"
        if (summary := scheme["summary"][link]) is None:
            return None
        ues = values["scenario"]["network"]["ues"]
        rates = table.matrix(("schemes", name, field), ues) if table else np.array(scheme[field])
        return LinkRates(**summary, quantiles=_quantiles(rates))

    count = values["scenario"]["topologies"]
    return Rates(topologies=count, of=count, schemes=_schemes(values["schemes"], link_rates))


class RatesSoFar:
    """Follows one run. It reads each topology once, and of a long run only the first ones."""

    def __init__(self, store: Store, run_id: str, scenario: Scenario) -> None:
        self._store, self._run_id = store, run_id
        # Not the scenario itself, whose gains can be large.
        self._names, self._data_share = list(scenario.schemes), scenario.data_share
        most = max(1, MOST_RATES // (scenario.network.ues * len(self._names) * len(LINKS)))
        self._keys = outcome_keys(scenario)[: min(most, MOST_TOPOLOGIES)]
        self._found: dict[str, dict[tuple[str, str], Array | None]] = {}  # by the outcome's key
        self._rates = Rates(topologies=0, of=scenario.topologies, schemes=[])
        self._lock = threading.Lock()

    def now(self) -> Rates:
        with self._lock:
            self._read_new()
            if (count := len(self._found)) > self._rates.topologies:
                schemes = _schemes(self._names, self._link_rates)
                self._rates = Rates(topologies=count, of=self._rates.of, schemes=schemes)
            return self._rates

    def _read_new(self) -> None:
        if not (missing := [key for key in self._keys if key not in self._found]):
            return
        finished, size = self._store.kept_names(self._run_id, "outcomes"), 0
        for key in (key for key in missing if key in finished):
            data = self._store.kept(self._run_id, "outcomes", key) or b""
            if outcome := undamaged(m.Outcome, data):
                self._found[key] = {
                    (name, link): _copy(getattr(scheme, f"{link}_rate"))
                    for name, scheme in zip(self._names, outcome.measurements.schemes, strict=True)
                    for link in LINKS
                }
            if (size := size + len(data)) >= POLL_BYTES:
                return

    def _link_rates(self, name: str, link: str) -> LinkRates | None:
        rows = [self._found[key][name, link] for key in self._keys if key in self._found]
        if rows[0] is None:
            return None
        rates = np.array(rows)
        return LinkRates(**dict(statistics(rates, self._data_share)), quantiles=_quantiles(rates))


def _copy(rates: Array | None) -> Array | None:
    """So that it does not keep the bytes of the whole outcome alive."""
    return None if rates is None else rates.copy()


def _quantiles(rates: Array) -> list[float]:
    return list(np.quantile(rates, np.linspace(0, 1, CDF_POINTS), method="inverted_cdf").tolist())


def _schemes(
    names: Iterable[str], link_rates: Callable[[str, str], LinkRates | None]
) -> list[SchemeRates]:
    return [
        SchemeRates(
            name=name, colour=look.colour, ul=link_rates(name, "ul"), dl=link_rates(name, "dl")
        )
        for name, look in scheme_looks(names).items()
    ]
