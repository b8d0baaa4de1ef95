"""The command line."""

import gc
import os
import signal
import sys

from cfran.cli.terminal import say
from cfran.common.errors import CfranError, InputError
from cfran.common.runtime.processes import ONE_THREAD, reuse_freed_memory, stop_signals
from cfran.common.tracebacks import blamed


def main() -> None:
    for name, value in ONE_THREAD.items():  # read when NumPy loads
        os.environ.setdefault(name, value)
    reuse_freed_memory()
    for number in stop_signals():
        signal.signal(number, signal.default_int_handler)
    try:
        from cfran.cli.commands import app

        app(prog_name="cfran")
    except KeyboardInterrupt:
        sys.exit("cfran: interrupted")
    except Exception as error:
        if not (blamed(error) or isinstance(error, CfranError | OSError | MemoryError)):
            raise
        text = blamed(error) or ("out of memory" if isinstance(error, MemoryError) else str(error))
        say("\n".join(f"cfran: {line}" for line in text.split("\n")))
        sys.exit(2 if isinstance(error, InputError) else 1)
    finally:
        gc.freeze()  # or Python searches all that was imported for garbage before it exits
