"""A whole scenario as jobs: first the surrogate's training, if it needs one, then its topologies.

Embedded runs and the orchestrator differ only in who does the jobs and where outcomes are kept.
"""

import hashlib
import time
from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from cfran.common.errors import CfranError
from cfran.common.radio.surrogate import Surrogate
from cfran.common.result import Result
from cfran.common.scenario import Payload, Scenario, Scheme
from cfran.common.version import VERSION
from cfran.common.wire import messages as m
from cfran.common.wire.codec import from_bytes, to_bytes
from cfran.common.wire.peers import present
from cfran.orchestrator.gathering import gather
from cfran.orchestrator.placement import Job

# Yields each job with its serialised outcome, in any order. Closing it stops the work.
Work = Callable[[list[Job]], Generator[tuple[Job, bytes], None, None]]
Progress = Callable[[float], None]


class Shelf(Protocol):
    def get(self, key: str, /) -> bytes | None: ...
    def __setitem__(self, key: str, data: bytes, /) -> None: ...


@dataclass(frozen=True)
class Campaign:
    work: Work
    finished: Shelf  # outcomes: what is here is not computed again
    surrogates: Shelf
    progress: Progress = lambda share: None

    def run(self, scenario: Scenario) -> Result:
        start = time.perf_counter()
        surrogate, trained = None, 0.0
        if any(scheme.csi == "sampled" for scheme in scenario.schemes.values()):
            training = training_scenario(scenario)
            key = fingerprint(training)
            stored = self.surrogates.get(key)
            if stored is None:
                trained = training.topologies / (training.topologies + 2 * scenario.topologies)
                jobs = [Job(training, index, training=True) for index in range(training.topologies)]
                self.surrogates[key] = stored = to_bytes(_train(self._outcomes(jobs, 0, trained)))
            surrogate = from_bytes(Surrogate, stored)
        jobs = [Job(scenario, index, surrogate=surrogate) for index in range(scenario.topologies)]
        outcomes = self._outcomes(jobs, trained, 1)
        return gather(scenario, outcomes, time.perf_counter() - start)

    def _outcomes(self, jobs: list[Job], low: float, high: float) -> list[m.Outcome]:
        """In the jobs' order, while the progress goes from `low` to `high`."""
        prefix = fingerprint(jobs[0].scenario) + ("-training" if jobs[0].training else "")
        found = {
            job.index: data for job in jobs if (data := self.finished.get(f"{prefix}-{job.index}"))
        }
        self.progress(low + (high - low) * len(found) / len(jobs))
        with closing(self.work([job for job in jobs if job.index not in found])) as arriving:
            for job, data in arriving:
                self.finished[f"{prefix}-{job.index}"] = found[job.index] = data
                self.progress(low + (high - low) * len(found) / len(jobs))
        return [from_bytes(m.Outcome, found[job.index]) for job in jobs]


def fingerprint(scenario: Scenario) -> str:
    """Equal for scenarios whose topologies have equal outcomes."""
    text = VERSION + scenario.model_dump_json(exclude={"name", "topologies"})
    return hashlib.sha256(text.encode()).hexdigest()[:24]


def training_scenario(scenario: Scenario) -> Scenario:
    """Real R-PCA on the same network, without what the subspaces do not depend on."""
    return scenario.model_copy(
        update={
            "seed": 0,
            "topologies": scenario.srs.training_topologies,
            "slots": 1,
            "network": scenario.network.model_copy(update={"dus": 1}),
            "payload": Payload(),
            "schemes": {"rpca": Scheme()},
        }
    )


def _train(outcomes: list[m.Outcome]) -> Surrogate:
    found = [each.measurements for each in outcomes if len(each.measurements.edge_gains_db)]
    if not found:
        raise CfranError(
            "sampled has nothing to learn from: no RU hears a UE in its training topologies. "
            "Raise radio.ue_power_dbm or srs.training_topologies."
        )
    return Surrogate.train(
        np.concatenate([each.edge_gains_db for each in found]),
        np.concatenate([present(each.true_sizes) for each in found]),
        np.concatenate([present(each.found_beams) for each in found]),
    )
