"""Starts `cfran serve` without the half second that its imports take.

For each role, one process imports what that role needs and nothing else. It then forks a copy of
itself for each start, and the copy runs the real command line.
"""

import atexit
import gc
import json
import os
import signal
import subprocess
import sys
import threading
import time
from functools import cache
from importlib import import_module
from pathlib import Path

_one_question = threading.Lock()


class Forked:
    """A service, with the part of Popen that tests use."""

    def __init__(self, role, arguments, env, log):
        self._role, self.returncode = role, None
        with _one_question:
            self.pid = _ask(role, [arguments, env, str(log)])

    def poll(self):
        with _one_question:
            if self.returncode is None:
                self.returncode = _ask(self._role, self.pid)
        return self.returncode

    def wait(self, timeout=120):
        deadline = time.monotonic() + timeout
        while self.poll() is None:
            assert time.monotonic() < deadline, f"process {self.pid} has not ended"
            time.sleep(0.01)
        return self.returncode

    def send_signal(self, number):
        with _one_question:
            if self.returncode is None:  # until then, no other process can get its id
                os.kill(self.pid, number)

    def kill(self):
        self.send_signal(signal.SIGKILL)


@cache
def _parent(role):
    line, pipe = [sys.executable, "-m", __name__, role], subprocess.PIPE
    parent = subprocess.Popen(line, stdin=pipe, stdout=pipe, cwd=Path(__file__).parent.parent)
    atexit.register(parent.communicate)  # it ends with its input
    return parent


def _ask(role, question):
    parent = _parent(role)
    parent.stdin.write(f"{json.dumps(question)}\n".encode())
    parent.stdin.flush()
    return json.loads(parent.stdout.readline())


def _answer(role):
    """To a process's id with its exit code, and to a start with the new process's id."""
    modules = ["services.server", f"services.{role}.service"]
    if role == "orchestrator":
        modules = ["cli.hooks", "orchestrator.api.app"]
    for name in ["cli.commands", *modules]:
        import_module(f"cfran.{name}")
    if role != "ru":  # the others load these during their first run
        import_module("scipy.linalg")
        import_module("scipy.special")
    gc.freeze()  # or each copy would write to every page
    for question in map(json.loads, sys.stdin):
        if isinstance(question, int):
            ended, status = os.waitpid(question, os.WNOHANG)
            print(os.waitstatus_to_exitcode(status) if ended else "null", flush=True)
        elif pid := os.fork():
            print(pid, flush=True)
        else:
            return _serve(*question)


def _serve(arguments, env, log):
    with open(os.devnull) as nothing, open(log, "ab") as output:
        for number, file in enumerate([nothing, output, output]):
            os.dup2(file.fileno(), number)
    os.environ.clear()
    os.environ.update(env)
    time.tzset()
    sys.argv[1:] = arguments
    import_module("cfran.cli").main()


if __name__ == "__main__":
    _answer(sys.argv[1])
