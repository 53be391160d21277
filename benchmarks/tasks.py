"""Background tasks in a real `stockwright serve`: `python -m benchmarks.tasks FOLDER`, which holds raf_monthly.csv.

It uses a new SQLite file, unless STOCKWRIGHT_DATABASE_URL names a database to write to.
"""

import csv
import json
import os
import statistics
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import httpx
import psutil

from app.schemas.base import Json
from app.usecases.batches import BATCH, complete_batch
from app.usecases.common.work import run_here
from benchmarks.measure import cpu_seconds, print_table
from benchmarks.serving import serving

_IDLE_SECONDS = 20


@dataclass(frozen=True)
class Service:
    http: httpx.Client
    pid: int

    def cpu_seconds(self) -> float:
        """Of the server and all its descendants, those that have ended included."""
        server = psutil.Process(self.pid)
        return sum(sum(process.cpu_times()[:4]) for process in (server, *server.children(recursive=True)))

    def submit(self, requests: list[Json]) -> str:
        return self.http.post("/v1/batches", json={"requests": requests}).raise_for_status().headers["Location"]

    def has_ended(self, location: str) -> bool:
        return self.http.get(location, params={"include_result": False}).json()["finished_at"] is not None

    def run(self, requests: list[Json]) -> Json:
        location = self.submit(requests)
        while not self.has_ended(location):
            time.sleep(0.2)
        return self.http.get(location).json()


def catalogue(folder: Path) -> list[Json]:
    """A request for each part: its own lead time, and demand fitted to its 84 months."""
    with (folder / "raf_monthly.csv").open(newline="", encoding="utf-8") as file:
        _, *rows = csv.reader(file)
    requests = []
    for item, _, lead_time, _, *months in rows:
        demand = {"distribution": "history", "observations": [int(month) for month in months if month]}
        depot = {"id": "depot", "lead_time": int(lead_time), "holding_cost": 1, "backorder_cost": 19, "demand": demand}
        requests.append({"system": {"kind": "network", "name": item, "locations": [depot]}})
    return requests


@contextmanager
def started() -> Iterator[Service]:
    with tempfile.TemporaryDirectory() as folder:
        database_url = os.environ.get("STOCKWRIGHT_DATABASE_URL", f"sqlite:///{folder}/benchmark.db")
        with (
            serving(database_url) as (port, pid),
            httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=120, trust_env=False) as http,
        ):
            yield Service(http, pid)


def seconds_until(task: Json, moment: str) -> float:
    return (datetime.fromisoformat(task[moment]) - datetime.fromisoformat(task["created_at"])).total_seconds()


def idle_share(service: Service) -> str:
    before = service.cpu_seconds()
    time.sleep(_IDLE_SECONDS)
    return f"{(service.cpu_seconds() - before) / _IDLE_SECONDS:.1%} of a core"


def readiness(service: Service, request: Json) -> Iterator[tuple[str, str]]:
    yield "Idle, before any task", idle_share(service)
    yield "First task after a start: taken up after", f"{seconds_until(service.run([request]), 'started_at'):.2f} s"
    later = [service.run([request]) for _ in range(20)]
    for moment, verb in (("started_at", "taken up"), ("finished_at", "done")):
        waits = [seconds_until(task, moment) for task in later]
        yield f"Later tasks: {verb} after (median, most of 20)", f"{statistics.median(waits):.2f}, {max(waits):.2f} s"
    yield "Idle, with a worker", idle_share(service)


def batch_row(service: Service, requests: list[Json]) -> list[object]:
    before = service.cpu_seconds()
    task = service.run(requests)
    cpu, wall = service.cpu_seconds() - before, seconds_until(task, "finished_at")
    results = []
    alone = cpu_seconds(lambda: results.append(run_here(BATCH, complete_batch({"requests": requests}))), repeats=1)
    assert task["result"] == json.loads(json.dumps(results[0])) and task["result"]["problems"] == 0
    return [len(requests), *(f"{seconds:.1f}" for seconds in (cpu, wall, alone)), f"{1000 * cpu / len(requests):.2f}"]


def latencies(service: Service, requests: list[Json]) -> Iterator[list[object]]:
    """Of one small decision after another, with a pause between them, alone and beside a batch on every core."""

    def timed() -> float:
        time.sleep(0.02)
        start = time.perf_counter()
        service.http.post("/v1/decisions", json=requests[0]).raise_for_status()
        return 1000 * (time.perf_counter() - start)

    timed()
    alone = [timed() for _ in range(200)]
    location = service.submit(requests * 4)
    beside = [timed() for _ in range(200)]
    service.http.post(f"{location}/cancel").raise_for_status()
    for title, times in (("No task", alone), ("A batch on every core", beside)):
        yield [title, f"{statistics.median(times):.1f}", f"{statistics.quantiles(times, n=20)[-1]:.1f}"]


def main() -> None:
    requests = catalogue(Path(sys.argv[1]))
    with started() as service:
        print_table(["Readiness", "Measured"], readiness(service, requests[0]))
        header = ["Parts", "CPU, s", "Wall, s", "CPU of the decisions alone, s", "CPU a part, ms"]
        print_table(header, (batch_row(service, parts) for parts in (requests[::10], requests)))
        print_table(["A small decision beside", "Median, ms", "95th percentile, ms"], latencies(service, requests))


if __name__ == "__main__":
    main()
