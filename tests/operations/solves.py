"""Solves whose length and end the test chooses."""

import os
import signal
import time
from pathlib import Path

from app.faults import invalid


def hold(folder):
    """Use a core until the folder has a file named `go`."""
    (Path(folder) / f"started-{os.getpid()}").touch()
    while not (Path(folder) / "go").exists():
        sum(range(100_000))
    return os.getpid()


def holding(folder):
    return [int(path.name.removeprefix("started-")) for path in Path(folder).glob("started-*")]


def after(seconds, result):
    time.sleep(seconds)
    return result


def crash():
    os.kill(os.getpid(), signal.SIGKILL)


def refuse():
    raise invalid("/system", "unsolvable", "No.")


def fail_oddly():
    raise ValueError(lambda: "cannot be pickled")


def threads_after_a_product():
    import numpy as np
    import psutil

    np.ones((300, 300)) @ np.ones((300, 300))
    return psutil.Process().num_threads()
