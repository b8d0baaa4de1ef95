"""One run, from its stored scenario to its stored result."""

import logging
import threading
import time
from collections.abc import Callable, Generator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeVar

from redis import RedisError

from cfran.common.errors import CfranError
from cfran.common.runtime.durations import TimeLeft
from cfran.common.runtime.processes import return_free_memory
from cfran.common.scenario import parse_scenario
from cfran.common.scenario.documents import parse_json
from cfran.orchestrator.jobs.campaign import Campaign
from cfran.orchestrator.jobs.job import Job
from cfran.orchestrator.queue import files, metrics
from cfran.orchestrator.queue.dispatch import Dispatcher
from cfran.orchestrator.queue.redis_errors import explain, will_pass
from cfran.orchestrator.queue.results import write_result
from cfran.orchestrator.queue.store import Store

log = logging.getLogger(__name__)
Answer = TypeVar("Answer")


class Dropped(Exception):
    """The run was cancelled, deleted or passed on, or the orchestrator is stopping."""


@dataclass(frozen=True)
class RedisShelf:
    get: Callable[[str], Any]
    put: Callable[[str, bytes], Any]

    def __setitem__(self, key: str, data: bytes, /) -> None:
        self.put(key, data)


class Execution:
    def __init__(
        self,
        run_id: str,
        owner: str,
        store: Store,
        dispatcher: Dispatcher,
        on_end: Callable[[], None],
    ) -> None:
        self._id, self._owner, self._store = run_id, owner, store
        self._dispatcher, self._on_end = dispatcher, on_end
        self._told: dict[str, str | float] = {}
        self._retries = 0
        self.thread = threading.Thread(target=self._see_through, daemon=True)
        self.dropped = threading.Event()
        self.ended = False
        self.redis_error: str | None = None  # with Redis, while the run waits for that to pass

    def _see_through(self) -> None:
        about = {"attempt": self._id}
        try:
            log.info("run started", extra=about)
            self._compute()
            log.info("run done", extra=about)
        except Dropped:
            log.info("run dropped", extra=about)
        except Exception as error:
            expected = isinstance(error, CfranError)
            text = str(error) if expected else f"{type(error).__name__}: {error}"
            with suppress(Dropped):
                if self._patiently(self._store.end, self._id, "failed", text, self._owner):
                    log.error("run failed: %s", text, extra=about, exc_info=not expected)
        finally:
            self.ended = True
            self._on_end()
            return_free_memory()

    def _compute(self) -> None:
        start, store, patiently = time.perf_counter(), self._store, self._patiently
        run, stored = patiently(store.run, self._id), patiently(store.scenario, self._id)
        if run is None or stored is None:
            raise CfranError("its scenario is no longer in Redis")
        self._told["progress"] = run.progress
        self._retries = run.retries
        scenario = parse_scenario(parse_json(stored.decode(), "the stored scenario"))
        time_left = TimeLeft()

        def advance(share: float) -> None:
            share = max(share, float(self._told["progress"]))
            if (left := time_left.at(share)) and share != self._told["progress"]:
                self._tell("seconds_left", round(left))
            self._tell("progress", share)

        (outcomes,) = Campaign(
            work=self._work,
            finished=RedisShelf(
                partial(patiently, store.kept, self._id, "outcomes"),
                lambda name, data: self._keep("outcomes", {name: data}),
            ),
            surrogates=RedisShelf(
                partial(patiently, store.surrogate), partial(patiently, store.keep_surrogate)
            ),
            progress=advance,
        ).compute([scenario])
        fronthaul = write_result(
            scenario,
            outcomes,
            time.perf_counter() - start,
            partial(self._keep, "pieces"),
            partial(patiently, store.kept, self._id, "pieces"),
        )
        patiently(store.end, self._id, "done", "", self._owner)
        for direction, kinds in fronthaul.bytes.items():
            for kind, size in kinds.items():
                metrics.FRONTHAUL.labels(direction, kind).inc(size)

    def _work(self, jobs: list[Job]) -> Generator[tuple[Job, bytes | float], None, None]:
        if jobs and (file := jobs[0].scenario.network.channels):
            read_file = partial(self._read_file, file)
            jobs = [replace(job, read_file=read_file) for job in jobs]
        return self._dispatcher.work(self._id, self._check, jobs, self._count_retry)

    def _read_file(self, file: str) -> bytes:
        if (data := self._patiently(files.read, self._store.client, file)) is None:
            raise CfranError(f"its channel file, {file}, is no longer in Redis")
        return data

    def _check(self, waiting_for: str | None) -> None:
        if self.dropped.is_set():
            raise Dropped
        self._tell("waiting", waiting_for or "")
        self._tell("retries", self._retries)

    def _count_retry(self) -> None:
        self._retries += 1

    def _tell(self, field: str, value: str | float) -> None:
        if self._told.get(field) != value:
            with suppress(RedisError):  # the nodes work on while Redis is away
                if not self._store.update(self._id, self._owner, field, value):
                    raise Dropped
                self._told[field] = value

    def _keep(self, kind: str, values: dict[str, bytes]) -> None:
        if not self._patiently(self._store.keep, self._id, self._owner, kind, values):
            raise Dropped

    def _patiently(self, call: Callable[..., Answer], *arguments: Any) -> Answer:
        """Repeats a call until Redis is back, or has room."""
        try:
            while True:
                try:
                    return call(*arguments)
                except RedisError as error:
                    if not will_pass(error):
                        raise CfranError(explain(error)) from None
                    if not self.redis_error:
                        log.warning("waiting: %s", explain(error), extra={"attempt": self._id})
                    self.redis_error = explain(error)
                if self.dropped.wait(0.5):
                    raise Dropped
        finally:
            self.redis_error = None
