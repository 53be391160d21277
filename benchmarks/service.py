"""Stored decisions under load, against the solver alone on the same cores.

    python -m benchmarks.service [--parts 60] [--seconds 60] [--clients 32] [--workers 1] [--database-url URL]

Clients post states of the two-part base case, or of a random shop, to a real `stockwright serve` on loopback.
A virtual machine's speed drifts, so the load comes in stretches, with the solver alone timed between them.
"""

import argparse
import asyncio
import json
import os
import statistics
import tempfile
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing, suppress
from dataclasses import astuple, dataclass, field
from itertools import count, cycle
from multiprocessing import get_context

import httpx
import numpy as np
import psutil

from app.pool.processes import ONE_THREAD
from app.schemas.base import Json
from app.settings import Settings, usable_cores
from app.store import keys
from app.store.database import Database
from app.store.schema import migrate
from app.usecases.decisions import decide, read_question
from benchmarks.assembly_systems import random_system
from benchmarks.measure import print_table
from benchmarks.serving import serving

_NEEDS = {"simple": {"common": 1}, "complex": {"common": 1, "unique": 1}}
SYSTEM = {
    "kind": "assembly",
    "horizon": 32,
    "parts": [{"id": "common", "lead_time": 6, "holding_cost": 5}, {"id": "unique", "lead_time": 3, "holding_cost": 5}],
    "jobs": [
        {"id": job, "needs": _NEEDS[job], "backorder_cost": cost, "demand": {"distribution": "poisson", "mean": mean}}
        for job, cost, mean in [("simple", 10, 2), ("complex", 20, 4)]
    ],
}
POLICY = {"allocation": "priced", "ordering": "clark_scarf"}
_WARM_UP_SECONDS = 3
_STRETCHES = 6
# The decisions with which this process has filled the solver's caches.
_warmed: list[object] = []


def requests(runs: int = 10, system: Json = SYSTEM) -> list[Json]:
    """The states that the shop passes through under its own decisions, from an empty start."""
    random = np.random.default_rng(0)
    bodies: list[Json] = []
    needs = {job["id"]: job["needs"] for job in system["jobs"]}
    for _ in range(runs):
        stock: Counter[str] = Counter()
        owed: Counter[str] = Counter()
        due: Counter[tuple[int, str]] = Counter()
        for period in range(1, 33):
            stock.update({part["id"]: due.pop((period, part["id"]), 0) for part in system["parts"]})
            owed.update({job["id"]: int(random.poisson(job["demand"]["mean"])) for job in system["jobs"]})
            state = {
                "period": period,
                "on_hand": [{"item": item, "quantity": units} for item, units in (+stock).items()],
                "on_order": [{"item": i, "quantity": units, "due_in": t - period} for (t, i), units in due.items()],
                "backorders": [{"item": item, "quantity": units} for item, units in (+owed).items()],
            }
            bodies.append({"state": state, "policy": POLICY, "seed": len(bodies)})
            decision = decide(read_question({"system": system, **bodies[-1]})[0]).model_dump()
            for row in decision["allocations"]:
                owed[row["item"]] -= row["quantity"]
                stock.subtract(dict.fromkeys(needs[row["item"]], row["quantity"]))
            due.update({(period + row["due_in"], row["item"]): row["quantity"] for row in decision["orders"]})
    return bodies


@dataclass(frozen=True)
class Timing:
    decisions: int
    seconds: float
    cpu_seconds: float


def solve_alone(system: Json, bodies: list[Json], seconds: float) -> Timing:
    """Decisions made in one process from requests already checked."""
    questions = [read_question({"system": system, **body})[0] for body in bodies]
    if not _warmed:
        _warmed.extend(map(decide, questions))
    made, cpu, started = 0, time.process_time(), time.monotonic()
    while time.monotonic() < started + seconds:
        decide(questions[made % len(questions)])
        made += 1
    return Timing(made, time.monotonic() - started, time.process_time() - cpu)


@dataclass
class Load:
    """The clients share the service's cores, so they speak HTTP by hand, at a tenth of a library's cost."""

    port: int
    key: str
    bodies: list[Json]
    latencies: list[float] = field(default_factory=list)
    errors: int = 0

    def __post_init__(self) -> None:
        self._next_body = cycle([json.dumps(body).encode() for body in self.bodies])
        self._numbers = count()

    async def run(self, clients: int, seconds: float) -> None:
        end = time.monotonic() + seconds
        await asyncio.gather(*(self._client(end) for _ in range(clients)))

    async def _client(self, end: float) -> None:
        reader, writer = await asyncio.open_connection("127.0.0.1", self.port)
        with closing(writer):
            while (started := time.monotonic()) < end:
                number, body = next(self._numbers), next(self._next_body)
                head = (
                    f"POST /v1/systems/base-case/decisions HTTP/1.1\r\nHost: 127.0.0.1\r\n"
                    f"Authorization: Bearer {self.key}\r\nIdempotency-Key: {os.getpid()}-{number}\r\n"
                    f"Content-Type: application/json\r\nContent-Length: {len(body)}\r\n\r\n"
                )
                writer.write(head.encode() + body)
                answer = await asyncio.wait_for(reader.readuntil(b"\r\n\r\n"), 600)
                await reader.readexactly(int(answer.partition(b"content-length:")[2].split()[0]))
                self.errors += not answer.startswith(b"HTTP/1.1 201")
                self.latencies.append(time.monotonic() - started)


def _family(service: psutil.Process) -> list[psutil.Process]:
    return [service, *service.children(recursive=True)]


def _megabytes(service: psutil.Process) -> float:
    """Pages that the processes share count once."""
    total = 0
    for process in _family(service):
        with suppress(psutil.NoSuchProcess):
            memory = process.memory_full_info()
            total += getattr(memory, "pss", memory.rss)
    return total / 1e6


def _cpu_seconds(service: psutil.Process) -> float:
    return sum(sum(process.cpu_times()[:4]) for process in _family(service))


def _new_key(database_url: str) -> str:
    with closing(Database(Settings(database_url=database_url).database_url)) as database:
        migrate(database)
        return keys.create(database, f"benchmark-{os.getpid()}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", type=int, help="a random shop of this many parts, and half as many job types")
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--clients", type=int, default=32)
    parser.add_argument("--workers", type=int, default=1)
    parser.add_argument("--database-url", help="an empty database to fill; by default a temporary SQLite file")
    options = parser.parse_args()
    os.environ.update(ONE_THREAD)
    system = random_system(options.parts, options.parts // 2) if options.parts else SYSTEM
    bodies, cores, stretch = requests(1 if options.parts else 10, system), usable_cores(), options.seconds / _STRETCHES
    with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor(cores, get_context("spawn")) as pool:

        def time_solver() -> Timing:
            each = list(pool.map(solve_alone, [system] * cores, [bodies] * cores, [stretch / 2] * cores))
            made, seconds, cpu = (sum(column) for column in zip(*map(astuple, each), strict=True))
            return Timing(made, seconds / cores, cpu)

        database_url = options.database_url or f"sqlite:///{folder}/load.db"
        key = _new_key(database_url)
        with serving(database_url, "--workers", str(options.workers)) as (port, pid):
            url, headers = f"http://127.0.0.1:{port}/v1/systems/base-case", {"Authorization": f"Bearer {key}"}
            httpx.put(url, json=system, headers=headers, trust_env=False).raise_for_status()
            service, load = psutil.Process(pid), Load(port, key, bodies)
            asyncio.run(load.run(options.clients, _WARM_UP_SECONDS))
            load.latencies.clear()
            alone, served, memory = [time_solver()], [], []
            for _ in range(_STRETCHES):
                served.append(_time_service(service, load, options.clients, stretch))
                memory.append(_megabytes(service))
                alone.append(time_solver())
    _report(cores, alone, served, load, memory)


def _time_service(service: psutil.Process, load: Load, clients: int, seconds: float) -> Timing:
    before, cpu, started = len(load.latencies), _cpu_seconds(service), time.monotonic()
    asyncio.run(load.run(clients, seconds))
    return Timing(len(load.latencies) - before, time.monotonic() - started, _cpu_seconds(service) - cpu)


def _rate(timings: list[Timing]) -> float:
    return sum(timing.decisions for timing in timings) / sum(timing.seconds for timing in timings)


def _cpu_ms(timings: list[Timing]) -> float:
    return 1000 * sum(timing.cpu_seconds for timing in timings) / sum(timing.decisions for timing in timings)


def _report(cores: int, alone: list[Timing], served: list[Timing], load: Load, memory: list[float]) -> None:
    rates, costs = (_rate(alone), _rate(served)), (_cpu_ms(alone), _cpu_ms(served))
    print_table(
        [f"On {cores} cores", "Solver alone", "Service", "Share of the solver's speed"],
        [
            ["Decisions a second", *(f"{rate:,.0f}" for rate in rates), f"{rates[1] / rates[0]:.0%}"],
            ["CPU ms a decision", *(f"{cost:.2f}" for cost in costs), f"{costs[0] / costs[1]:.0%}"],
        ],
    )
    percentiles = statistics.quantiles(load.latencies, n=100)
    latencies, sizes = (f"{1000 * percentiles[n]:.0f}" for n in (49, 98)), ", ".join(f"{mb:.0f}" for mb in memory)
    shares = ", ".join(f"{_rate([own]) / _rate(alone[n : n + 2]):.0%}" for n, own in enumerate(served))
    print_table(
        ["Requests", "Errors", "Median ms", "99th percentile ms", "Share in each stretch", "MB after each"],
        [[f"{len(load.latencies):,}", load.errors, *latencies, shares, sizes]],
    )


if __name__ == "__main__":
    main()
