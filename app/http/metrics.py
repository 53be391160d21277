"""Prometheus metrics. With several API processes, they add up through files in PROMETHEUS_MULTIPROC_DIR."""

import os
from collections.abc import Iterable
from pathlib import Path

import prometheus_client as prometheus
from prometheus_client import multiprocess
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from app import __version__

SHARED_FOLDER_VARIABLE = "PROMETHEUS_MULTIPROC_DIR"
MEDIA_TYPE = "text/plain; version=0.0.4; charset=utf-8"
_BUCKETS = (0.005, 0.025, 0.1, 0.25, 1, 4, 15, 60, 300)


class Metrics:
    def __init__(self) -> None:
        self._registry = own = prometheus.CollectorRegistry()
        self._requests = prometheus.Counter(
            "stockwright_requests", "Requests answered.", ["operation", "status"], registry=own
        )
        self._request_seconds = prometheus.Histogram(
            "stockwright_request_seconds", "Time to answer.", ["operation"], buckets=_BUCKETS, registry=own
        )
        self.solve_seconds = prometheus.Histogram(
            "stockwright_solve_seconds", "Time to solve, waiting included.", buckets=_BUCKETS, registry=own
        )
        self.solves = prometheus.Gauge(
            "stockwright_solves", "Solves running or waiting.", multiprocess_mode="livesum", registry=own
        )
        prometheus.ProcessCollector(registry=own)

    def count_request(self, operation: str, status: int, seconds: float) -> None:
        self._requests.labels(operation, status).inc()
        self._request_seconds.labels(operation).observe(seconds)

    def text(self, tasks: dict[str, int] | None) -> bytes:
        """`tasks` are counted by status, or None if the database is not answering."""
        registry = prometheus.CollectorRegistry()
        registry.register(_Readings(tasks))
        if folder := os.environ.get(SHARED_FOLDER_VARIABLE):
            _forget_dead_processes(folder)
            multiprocess.MultiProcessCollector(registry)
        else:
            registry.register(self._registry)
        return prometheus.generate_latest(registry)


class _Readings(Collector):
    """What is looked up for each scrape."""

    def __init__(self, tasks: dict[str, int] | None) -> None:
        self._tasks = tasks

    def collect(self) -> Iterable[Metric]:
        release = GaugeMetricFamily("stockwright_info", "The release.", labels=["version"])
        release.add_metric([__version__], 1)
        tasks = GaugeMetricFamily("stockwright_tasks", "Tasks in the database.", labels=["status"])
        for status, count in (self._tasks or {}).items():
            tasks.add_metric([status], count)
        is_up = int(self._tasks is not None)
        return release, tasks, GaugeMetricFamily("stockwright_database_up", "1 if the database answers.", is_up)


def _forget_dead_processes(folder: str) -> None:
    for path in Path(folder).glob("gauge_live*.db") if os.name == "posix" else ():
        pid = int(path.stem.rpartition("_")[2])
        try:
            os.kill(pid, 0)
        except OSError:
            path.unlink(missing_ok=True)
