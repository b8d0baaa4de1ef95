"""The Redis of `cfran up`: on a folder that is made ready for it, and on a disk that may fill."""

import errno
import os
import re
import shutil
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from cfran.common.errors import CfranError
from cfran.common.runtime.processes import secret
from cfran.up import folder as data_folder
from cfran.up import logs
from cfran.up.children import Child, Say, stopped_afterwards
from cfran.up.merging import merge
from cfran.up.programs import ANY_REDIS, Program, find_redis

ROOM_BYTES = 2**17  # with less, the next run would soon stop Redis again
_NO_ROOM = re.compile(r"No space left|quota exceeded|Short write", re.IGNORECASE)


class DiskFull(CfranError):
    def __init__(self, folder: Path) -> None:
        super().__init__(f"the disk of {folder} is full")


class Server(Child):
    """Listens only on a socket, in a folder that only this user can enter.

    It answers a write only when that is on the disk, and so can only exit when the disk is full.
    """

    def __init__(self, folder: Path, socket: Path, lock: int) -> None:
        super().__init__("Redis", [], dict(os.environ))
        self.folder, self.socket, self._lock = folder.resolve(), socket, lock
        self._last_words = ""

    def start_with(self, program: Program) -> None:
        options = {"port": 0, "bind": "127.0.0.1", "unixsocket": self.socket, "dir": self.folder}
        options |= {"appendonly": "yes", "appendfsync": "always", "save": ""}
        options |= {"aof-use-rdb-preamble": "no"}  # or an older Redis could not read the log
        options |= {"loglevel": "warning", "requirepass": secret("CFRAN_REDIS_PASSWORD") or ""}
        config = "".join(f'{key} "{_escaped(value)}"\n' for key, value in options.items())
        self.command, self._last_words = [program.path, "-"], ""
        # Through pipes: a full disk would take neither the options nor the news that it is full.
        # Redis holds the lock too, in case it outlives this process.
        process = self._spawn(
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            pass_fds=[self._lock],
        )
        assert process.stdin and process.stdout
        os.set_blocking(process.stdout.fileno(), False)
        with suppress(BrokenPipeError), process.stdin:
            process.stdin.write(config.encode())

    @contextmanager
    def on_its_own(self, program: Program) -> Iterator[Any]:
        """Runs it for one job, and yields a client."""
        client: Any = redis.Redis(
            unix_socket_path=str(self.socket),
            password=secret("CFRAN_REDIS_PASSWORD"),
            socket_timeout=None,
            retry=Retry(NoBackoff(), 0),
        )
        with stopped_afterwards([self]), client:
            self.start_with(program)
            assert self.process
            try:
                while not _answers(client):
                    self._listen(self.process)
                    if self.process.poll() is not None:
                        raise self._failure(self.process)
                    time.sleep(0.02)
                yield client
            except redis.RedisError as error:
                with suppress(subprocess.TimeoutExpired):
                    self.process.wait(1)
                    raise self._failure(self.process) from None
                raise CfranError(f"Redis fails on {self.folder}: {error}") from None

    def _listen(self, process: subprocess.Popen[bytes]) -> None:
        if process.stdout and (text := process.stdout.read()):
            self._last_words = (self._last_words + text.decode(errors="replace"))[-1000:]
            with suppress(OSError), (self.folder / "redis.log").open("ab") as log:
                log.write(text)

    def _failure(self, ended: subprocess.Popen[bytes]) -> CfranError:
        self._listen(ended)
        if ended.returncode < 0:
            return super()._failure(ended)
        if _NO_ROOM.search(self._last_words):
            return DiskFull(self.folder)
        for file in data_folder.files_of(self.folder):
            logs.whole_length(file)  # raises, with the way out, if the file is damaged
        last = self._last_words.strip().rpartition("\n")[2].split(" # ", 1)[-1]
        return CfranError(f"{super()._failure(ended)} ({last}; see {self.folder / 'redis.log'})")


class Database(Server):
    """The server that holds the runs."""

    def __init__(self, folder: Path, sockets: Path, lock: int, say: Say) -> None:
        super().__init__(folder, sockets / "redis", lock)
        self.url, self._say = f"unix://{self.socket}", say
        self._free_when_full: int | None = None

    @property
    def waits_for_room(self) -> bool:
        return self._free_when_full is not None

    def start(self) -> None:
        program = self._program()
        if self._free_bytes() < ROOM_BYTES:
            raise DiskFull(self.folder)
        data_folder.prepare(self.folder, program, self._say)
        for side in data_folder.side_logs(self.folder):
            self._recover(side, program)
        if data_folder.readers_needed(self.folder) != {ANY_REDIS}:
            self._rewrite_as_commands(program)
        self.start_with(program)
        if self.waits_for_room:
            self._say(f"There is room on the disk of {self.folder}; going on")
        self._free_when_full = None

    def tend(self, say: Say, patient: bool) -> None:
        if self.process:
            self._listen(self.process)
        super().tend(say, patient)

    def _is_due(self) -> bool:
        if self._free_when_full is None:
            return super()._is_due()
        free = self._free_bytes()
        return free >= (0 if super()._is_due() else self._free_when_full) + ROOM_BYTES

    def _report(self, error: Exception, say: Say, patient: bool) -> None:
        no_room = isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT)
        if not (no_room or isinstance(error, DiskFull)):
            super()._report(error, say, patient)
            return
        if not self.waits_for_room:
            say(f"Redis cannot write: {DiskFull(self.folder)}. Runs wait until there is room.")
        self._free_when_full = self._free_bytes()

    def _free_bytes(self) -> int:
        return shutil.disk_usage(self.folder).free

    def _program(self) -> Program:
        folders = [self.folder, *data_folder.side_logs(self.folder)]
        needed = set().union(*map(data_folder.readers_needed, folders))
        try:
            return find_redis(needed)
        except CfranError as error:
            if needed == {ANY_REDIS}:
                raise CfranError(f"{error}, or name a running one in CFRAN_REDIS_URL") from None
            raise CfranError(
                f"{self.folder} holds a snapshot of another server, and is left as it is: {error}. "
                "Once `cfran up` has run with that, any Redis or Valkey opens the folder."
            ) from None

    def _apart(self, folder: Path, name: str) -> Server:
        """On a socket that the services do not know, so that none sees a job half done."""
        return Server(folder, self.socket.with_name(name), self._lock)

    def _recover(self, side: Path, program: Program) -> None:
        data_folder.prepare(side, program, self._say)
        with (
            self._apart(side, "side").on_its_own(program) as source,
            self._apart(self.folder, "main").on_its_own(program) as target,
        ):
            merge(source, target)
        kept = side.rename(side.with_name(side.name.replace("to-merge", "merged")))
        self._say(
            f"Two versions of Redis had each kept a log in {self.folder}. "
            f"The runs of both are together now, and {kept} may be deleted."
        )

    def _rewrite_as_commands(self, program: Program) -> None:
        """If this fails, the log stays as it is, which serves this Redis just as well."""
        with self._apart(self.folder, "main").on_its_own(program) as client:
            with suppress(redis.ResponseError):
                client.bgrewriteaof()
            busy = ("aof_rewrite_in_progress", "aof_rewrite_scheduled")
            while any(map(client.info("persistence").get, busy)):
                time.sleep(0.05)


def _answers(client: Any) -> bool:
    try:
        return bool(client.ping())
    except redis.ConnectionError:  # also while it loads its log
        return False


def _escaped(value: object) -> str:
    return "".join(f"\\x{byte:02x}" for byte in os.fsencode(str(value)))
