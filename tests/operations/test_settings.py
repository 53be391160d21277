"""Settings in a container."""

import os

import pytest

from app import machine
from app.settings import BadSettings, load_settings


def test_the_variables_that_kubernetes_sets_are_not_taken_for_misspellings(monkeypatch):
    for service in ("", "DATABASE_", "WORKER_", "DATABASE_URL_"):
        for name in ("PORT", "SERVICE_HOST", "SERVICE_PORT", "SERVICE_PORT_SQL", "PORT_5432_TCP", "PORT_5432_TCP_ADDR"):
            monkeypatch.setenv(f"STOCKWRIGHT_{service}{name}", "tcp://192.0.2.1:5432")
    load_settings()
    monkeypatch.setenv("STOCKWRIGHT_DATABASE_URI", "x")
    with pytest.raises(BadSettings, match=r"^STOCKWRIGHT_DATABASE_URI is not"):
        load_settings()


V1_CPU = {"cpu/cpu.cfs_quota_us": 300000, "cpu/cpu.cfs_period_us": 100000}


@pytest.mark.parametrize(
    ("own", "files", "sizes"),
    [
        ("0::/", {"cpu.max": "max 100000", "memory.max": "max"}, (16, 16, 32, 4000)),
        ("0::/", {"cpu.max": "150000 100000", "memory.max": 8 * 10**9}, (2, 2, 28, 4000)),
        ("0::/pod/app", {"pod/memory.max": 2 * 10**9, "pod/app/memory.max": "max"}, (3, 3, 3, 1500)),
        ("0::/", {"memory.max": 5 * 10**8}, (1, 1, 1, 1000)),
        ("2:cpu,cpuacct:/x\n1:memory:/x", {**V1_CPU, "memory/memory.limit_in_bytes": 2**63 - 4096}, (3, 3, 32, 4000)),
    ],
)
def test_the_pool_is_sized_from_the_control_groups(tmp_path, monkeypatch, own, files, sizes):
    for name, content in {**files, "own": own}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{content}\n")
    monkeypatch.setattr(machine, "_GROUPS", tmp_path)
    monkeypatch.setattr(machine, "_OWN_GROUPS", tmp_path / "own")
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: range(16), raising=False)
    got = load_settings()
    assert (got.solver_processes, got.task_processes, got.max_long_solves, got.max_solve_megabytes) == sizes
