"""Runs stockpyl in an interpreter of its own, as its serial optimiser needs an older numpy than the service does.

python -m venv stockpyl-venv && stockpyl-venv/bin/pip install stockpyl==1.0.2 "numpy==1.26.*"
"""

import json
import subprocess
from pathlib import Path
from typing import Any

_SCRIPT = """
import contextlib, json, sys, time
job = json.load(sys.stdin)
names = {}
with contextlib.redirect_stdout(sys.stderr):
    exec(job["setup"], names)
    expression = compile(job["expression"], "<expression>", "eval")
    times = []
    for _ in range(job["repeats"]):
        start = time.process_time()
        value = eval(expression, names)
        times.append(time.process_time() - start)
json.dump([value, min(times)], sys.stdout, default=lambda array: array.tolist())
"""


def run_stockpyl(environment: Path, setup: str, expression: str, repeats: int = 1) -> tuple[Any, float]:
    """The value of `expression` as JSON, and its least CPU seconds. `setup` holds the imports, and is not timed."""
    job = json.dumps({"setup": setup, "expression": expression, "repeats": repeats})
    run = subprocess.run([environment / "bin" / "python", "-c", _SCRIPT], input=job, capture_output=True, text=True)
    if run.returncode:
        raise RuntimeError(f"stockpyl failed:\n{run.stderr[-2000:]}")
    value, seconds = json.loads(run.stdout)
    return value, seconds
