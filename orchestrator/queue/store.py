"""Runs in Redis: their state, finished topologies and results. docs/deployment.md lists the keys.

Each change is one script, so a crash leaves a run in one state or the other. At `maxmemory`, Redis
refuses a script only if its first write needs room, so those that free room begin by doing that.
"""

import secrets
import time
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Literal, get_args

from pydantic import BaseModel, Field

from cfran.common.scenario import Scenario
from cfran.orchestrator.queue import pieces

State = Literal["queued", "running", "done", "failed", "cancelled"]
STATES = get_args(State)
OPEN_STATES = ("queued", "running")
LAYOUT = 2  # 1 kept a result in one value, the queue in a stream, and no sets by state

# ARGV[1] is the run's id.
_PRELUDE = """
local id = ARGV[1]
local function own(kind) return 'cfran:' .. kind .. ':' .. id end
local run = own('run')
local function is_open() return redis.call('sismember', 'cfran:open', id) == 1 end
local function is_held_by(owner)
    return is_open() and (redis.call('hget', run, 'owner') or '') == owner
end
local function leave_state()
    redis.call('srem', 'cfran:state:' .. (redis.call('hget', run, 'state') or ''), id)
end
local function enter_state(state)
    leave_state()
    redis.call('hset', run, 'state', state)
    redis.call('sadd', 'cfran:state:' .. state, id)
end
"""
_SUBMIT = """
local most, scenario, created, file = unpack(ARGV, 2, 5)
if redis.call('scard', 'cfran:open') >= tonumber(most) then return 0 end
if file ~= '' and redis.call('hexists', 'cfran:file:' .. file, 'data') == 0 then return -1 end
redis.call('set', own('scenario'), scenario)
redis.call('hset', run, 'id', id, 'created', created, 'file', file, unpack(ARGV, 6))
enter_state('queued')
redis.call('sadd', 'cfran:open', id)
redis.call('zadd', 'cfran:runs', created, id)
if file ~= '' then
    redis.call('persist', 'cfran:file:' .. file)
    redis.call('sadd', 'cfran:users:' .. file, id)
end
return 1
"""
_PASS = """
if not is_held_by(ARGV[2]) then return 0 end
redis.call('hdel', run, 'owner')
redis.call('del', own('pieces'))
if ARGV[3] ~= '' then
    redis.call('hset', run, 'owner', ARGV[3])
    enter_state('running')
end
redis.call('hincrby', run, 'deaths', ARGV[4])
return 1
"""
_WRITE = """
if not is_held_by(ARGV[2]) then return 0 end
redis.call('hset', own(ARGV[3]), unpack(ARGV, 4))
return 1
"""
_END = """
if not is_open() or (ARGV[2] ~= '' and not is_held_by(ARGV[2])) then return 0 end
redis.call('srem', 'cfran:open', id)
redis.call('del', own('outcomes'))
if ARGV[3] ~= 'done' then redis.call('del', own('pieces')) end
enter_state(ARGV[3])
redis.call('hset', run, unpack(ARGV, 4))
return 1
"""
_DELETE = """
local file = redis.call('hget', run, 'file') or ''
leave_state()
redis.call('del', run, own('scenario'), own('result'), own('pieces'), own('outcomes'))
redis.call('srem', 'cfran:open', id)
redis.call('zrem', 'cfran:runs', id)
local users = 'cfran:users:' .. file
if redis.call('srem', users, id) == 1 and redis.call('scard', users) == 0 then
    redis.call('del', 'cfran:file:' .. file)
end
return 1
"""
# ARGV are the states. Runs of layout 1 are in no set, so the sets are made when they fall short.
_COUNT = """
local function counts()
    local each, sum = {}, 0
    for i, state in ipairs(ARGV) do
        each[i] = redis.call('scard', 'cfran:state:' .. state)
        sum = sum + each[i]
    end
    return each, sum
end
local each, sum = counts()
if sum == redis.call('zcard', 'cfran:runs') then return each end
for _, state in ipairs(ARGV) do redis.call('del', 'cfran:state:' .. state) end
for _, id in ipairs(redis.call('zrange', 'cfran:runs', 0, -1)) do
    local state = redis.call('hget', 'cfran:run:' .. id, 'state')
    if state then redis.call('sadd', 'cfran:state:' .. state, id)
    else redis.call('zrem', 'cfran:runs', id) end
end
return (counts())
"""


class Run(BaseModel):
    id: str = Field(examples=["3f9a1c0b77e2"])
    name: str = Field(examples=["paper"])
    state: State
    progress: float = Field(default=0, description="from 0 to 1")
    error: str | None = None
    waiting: str | None = Field(
        default=None, description="what the run is waiting for, or why it repeats a topology"
    )
    retries: int = Field(default=0, description="how often a topology was started again")
    seconds_left: float | None = Field(default=None, description="at the pace so far")
    warnings: list[str] = Field(default=[], description="such as that it will take hours")
    created: float = Field(description="seconds since 1970")
    finished: float | None = None


class NoSuchFile(LookupError):
    """A scenario names a file that is not stored."""


class Store:
    """An `owner` is the orchestrator that works on a run. A method that takes one changes nothing,
    and returns False, if the run has ended, is gone, or has passed to another."""

    def __init__(self, client: Any) -> None:
        self.client = client

    def submit(
        self,
        scenario: Scenario,
        most_open: int,
        file: str | None = None,
        warnings: Sequence[str] = (),
    ) -> Run | None:
        """None if the queue is full. The run keeps the stored `file` from expiring."""
        run = Run(id=secrets.token_hex(6), name=scenario.name, state="queued", created=time.time())
        run.warnings = list(warnings)
        fields = "name", run.name, "format", LAYOUT, "warnings", "\n".join(warnings)
        values = most_open, scenario.model_dump_json(), run.created, file or ""
        taken = self._script(_SUBMIT, run.id, *values, *fields)
        if taken < 0:
            raise NoSuchFile(file)
        return run if taken else None

    def run(self, run_id: str) -> Run | None:
        return _parse(self.client.hgetall(key("run", run_id)))

    def runs(self) -> list[Run]:
        """Newest first."""
        with self.client.pipeline(transaction=False) as pipe:
            for run_id in self.client.zrevrange("cfran:runs", 0, -1):
                pipe.hgetall(key("run", run_id.decode()))
            return [run for values in pipe.execute() if (run := _parse(values))]

    def counts(self) -> dict[str, int]:
        """Of the runs in each state, without reading them."""
        return dict(zip(STATES, self.client.eval(_COUNT, 0, *STATES), strict=True))

    def open_ids(self) -> set[str]:
        return {run_id.decode() for run_id in self.client.smembers("cfran:open")}

    def scenario(self, run_id: str) -> bytes | None:
        return self.client.get(key("scenario", run_id))  # type: ignore[no-any-return]

    def pass_on(self, run_id: str, owner: str, heir: str, died: bool = False) -> bool:
        """Either may be "", for nobody."""
        return bool(self._script(_PASS, run_id, owner, heir, int(died)))

    def update(self, run_id: str, owner: str, field: str, value: str | float) -> bool:
        return bool(self._script(_WRITE, run_id, owner, "run", field, value))

    def keep(self, run_id: str, owner: str, kind: str, values: Mapping[str, bytes]) -> bool:
        """Stores values of any size among the run's "outcomes", or the "pieces" of its result."""
        return all(
            self._script(_WRITE, run_id, owner, kind, *each) for each in pieces.writes(values)
        )

    def kept(self, run_id: str, kind: str, name: str) -> bytes | None:
        return pieces.joined(pieces.read(self.client, key(kind, run_id), name))

    def kept_names(self, run_id: str, kind: str) -> set[str]:
        """Has the name of each value that is whole, among those of further pieces."""
        return {name.decode() for name in self.client.hkeys(key(kind, run_id))}

    def old_result(self, run_id: str) -> Iterator[bytes]:
        """The pieces of a result of layout 1, if the run has one."""
        name, step = key("result", run_id), pieces.PIECE_BYTES
        for start in range(0, self.client.strlen(name), step):
            yield self.client.getrange(name, start, start + step - 1)

    def surrogate(self, name: str) -> bytes | None:
        return pieces.joined(pieces.read(self.client, "cfran:surrogates", name))

    def keep_surrogate(self, name: str, data: bytes) -> None:
        for each in pieces.writes({name: data}):
            self.client.hset("cfran:surrogates", items=each)

    def end(self, run_id: str, state: State, error: str = "", owner: str = "") -> bool:
        values = ["error", error, "waiting", "", "finished", time.time()]
        values += ["progress", 1] * (state == "done")
        return bool(self._script(_END, run_id, owner, state, *values))

    def delete(self, run_id: str) -> None:
        """Its file goes too, unless another run uses it."""
        self._script(_DELETE, run_id)

    def try_writing(self) -> None:
        """Raises what storing a run would. The write reaches the log only once a minute."""
        self.client.set("cfran:probe", 1, nx=True, ex=60)
        self.client.eval("return 1", 0)

    def _script(self, script: str, run_id: str, *values: object) -> int:
        return int(self.client.eval(_PRELUDE + script, 0, run_id, *values))


def key(kind: str, name: str) -> str:
    return f"cfran:{kind}:{name}"


def _parse(values: dict[bytes, bytes]) -> Run | None:
    given = {field.decode(): value.decode() for field, value in values.items() if value}
    if not given:
        return None
    if given.get("state") != "running":
        given.pop("seconds_left", None)
    return Run.model_validate(given | {"warnings": given.get("warnings", "").splitlines()})
