"""Starts one of this package's modules as a child process, talked to through its standard input and output."""

import os
import subprocess
import sys
from collections.abc import Mapping
from contextlib import suppress

Child = subprocess.Popen[bytes]


def start_child(module: str, environment: Mapping[str, str]) -> Child:
    # Variables meant for another DBOS application could make this one call its vendor.
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("DBOS_")}
    # The child must import the same code as its parent, whatever lies in the working folder.
    path = os.pathsep.join(map(os.path.abspath, sys.path))
    return subprocess.Popen(
        [sys.executable, "-P", "-m", module],
        env={**inherited, "PYTHONPATH": path, **environment},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
    )


def end_child(child: Child, patience: float = 0) -> int:
    """Close its input, which asks it to stop, and kill it if it has not after `patience` seconds. Gives its status."""
    assert child.stdin and child.stdout
    if not patience:
        child.kill()
    with suppress(OSError):
        child.stdin.close()
    with suppress(subprocess.TimeoutExpired):
        child.wait(patience)
    child.kill()
    child.stdout.close()
    return child.wait()
