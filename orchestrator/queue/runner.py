"""Takes runs from the queue, and gives each a thread that sees it to its end."""

import logging
import threading
import time
from contextlib import suppress

from redis import RedisError

from cfran.common.runtime.processes import whole_number
from cfran.orchestrator.queue.claims import Claims, Free
from cfran.orchestrator.queue.dispatch import Dispatcher
from cfran.orchestrator.queue.execution import Execution
from cfran.orchestrator.queue.fleet import Fleet
from cfran.orchestrator.queue.redis_errors import explain
from cfran.orchestrator.queue.store import Store

log = logging.getLogger(__name__)
LOOK_EVERY_S = 0.25  # for what other orchestrators did; this one's API wakes the runner itself
# Runs share the orchestrator, so its death is held against them all. Those that have seen
# SUSPECT_DEATHS run one at a time, and only the one that is to blame goes on counting.
SUSPECT_DEATHS = 2
MOST_DEATHS = 5


class Runner:
    def __init__(self, store: Store, fleet: Fleet, name: str) -> None:
        self._store, self._fleet = store, fleet
        self._claims, self.dispatcher = Claims(store, name), Dispatcher(fleet)
        self._most_running = whole_number("CFRAN_MAX_RUNNING", 64)
        self._running: dict[str, Execution] = {}
        self._suspect: str | None = None
        self._redis_error: str | None = None
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._woken, self._stop = threading.Event(), threading.Event()

    def start(self) -> None:
        self._thread.start()

    def wake(self) -> None:
        """The queue has changed."""
        self._woken.set()

    def stop(self) -> None:
        """Runs under way stay in the queue."""
        self._stop.set()
        self.wake()
        self._thread.join(5)

    def redis_error(self, run_id: str | None = None) -> str | None:
        """Apart from the nodes, what keeps this run, or any, from going on."""
        if not self._thread.is_alive():
            return "the runner has stopped; restart the orchestrator"
        own = (
            each.redis_error
            for name, each in self._running.copy().items()
            if run_id in (name, None)
        )
        return self._redis_error or next(filter(None, own), None)

    def _serve(self) -> None:
        while not self._stop.is_set():
            self._woken.clear()
            try:
                self._look()
                self._redis_error = None
            except Exception as error:
                expected = isinstance(error, RedisError)
                text = (
                    explain(error)
                    if isinstance(error, RedisError)
                    else f"the runner fails: {error!r}"
                )
                if text != self._redis_error:
                    log.warning("waiting: %s", text, exc_info=not expected)
                self._redis_error, self._fleet.blind_at = text, time.monotonic()
            self._woken.wait(LOOK_EVERY_S)
        for execution in self._running.values():
            execution.dropped.set()
        with suppress(RedisError):
            self._claims.give_back()
        for execution in self._running.values():
            execution.thread.join()

    def _look(self) -> None:
        self._running = {name: each for name, each in self._running.items() if not each.ended}
        open_ids = self._store.open_ids()
        for run_id in self._running.keys() - open_ids:  # first: this works when Redis is full
            self._running[run_id].dropped.set()
        if open_ids:  # otherwise nobody asks, and each beat would only lengthen Redis's log
            self._claims.beat()
        for run in self._claims.free(open_ids - self._running.keys()):
            if run.deaths >= MOST_DEATHS:
                self._give_up(run)
            elif self._has_room_for(run) and self._claims.take(run.id):
                if run.deaths >= SUSPECT_DEATHS:
                    self._suspect = run.id
                self._running[run.id] = execution = Execution(
                    run.id, self._claims.owner, self._store, self.dispatcher, self.wake
                )
                execution.thread.start()

    def _has_room_for(self, run: Free) -> bool:
        if run.deaths >= SUSPECT_DEATHS and self._suspect in self._running:
            return False
        # While a role has no node, one run at a time uses up its patience, not the whole queue.
        return len(self._running) < (1 if self._fleet.missing() else self._most_running)

    def _give_up(self, run: Free) -> None:
        text = (
            f"the orchestrator died {run.deaths} times while it worked on this run, "
            "which probably needs more memory than the orchestrator has"
        )
        if self._store.end(run.id, "failed", text):
            log.error("run failed: %s", text, extra={"attempt": run.id})
