"""The solver pool, with real processes."""

import asyncio
import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from types import SimpleNamespace

import psutil
import pytest
from anyio.from_thread import start_blocking_portal

from app import limits
from app.faults import InvalidInput, Unavailable
from app.pool import pool as queue
from app.pool import processes
from app.pool.pool import SolverPool
from app.settings import Settings
from tests.operations import solves
from tests.operations.tools import eventually, is_alive
from tests.services import ROOT


@contextmanager
def started(solver_processes=1, **settings):
    """A pool on an event loop of its own, with a `run` that any thread can call."""
    pool = SolverPool(Settings(solver_processes=solver_processes, **settings))
    with closing(pool), start_blocking_portal() as loop:
        loop.call(pool.wait_until_ready)

        async def send_together(*calls):
            return await asyncio.gather(*(pool.run(*call) for call in calls), return_exceptions=True)

        yield SimpleNamespace(
            run=lambda *call, **named: loop.call(lambda: pool.run(*call, **named)),
            together=lambda *calls: loop.call(send_together, *calls),
        )


def kill(process):
    with suppress(psutil.NoSuchProcess):
        process.kill()
    eventually(lambda: not is_alive(process))
    # Its pool takes a moment to notice.
    time.sleep(1)


@pytest.fixture(scope="module")
def pool():
    with started(max_long_solves=4, max_solve_megabytes=1000) as pool:
        yield pool


def test_a_solve_runs_elsewhere_on_one_thread(pool):
    assert pool.run(os.getpid) != os.getpid()
    assert pool.run(solves.threads_after_a_product) == 2, "one solves, and one waits for the service to end"
    assert pool.run(int, "ff", base=16) == 255
    large = os.urandom(5_000_000)
    assert pool.run(bytes, large) == large


def test_errors_come_back_as_they_were_raised(pool):
    with pytest.raises(InvalidInput) as refusal:
        pool.run(solves.refuse)
    assert refusal.value.faults[0].code == "unsolvable"
    with pytest.raises(RuntimeError, match="fail_oddly"):
        pool.run(solves.fail_oddly)


def test_a_crash_fails_one_solve_only(pool):
    with pytest.raises(Unavailable, match="ended without an answer"):
        pool.run(solves.crash)
    assert pool.run(abs, -1) == 1


@pytest.mark.parametrize("fork_server_too", [False, True])
def test_processes_that_died_while_idle_are_replaced(pool, fork_server_too):
    fork_server = psutil.Process(pool.run(os.getppid))
    for process in fork_server.children() + [fork_server] * fork_server_too:
        kill(process)
    assert pool.run(abs, -1) == 1


@pytest.mark.skipif(not psutil.LINUX, reason="only Linux enforces the limit")
def test_the_memory_limit_is_reported(pool):
    with pytest.raises(InvalidInput, match="limit of 1,000 MB of memory"):
        pool.run(bytearray, 2 * 10**9)
    assert pool.run(abs, -1) == 1


def test_the_time_limit_is_reported_and_ends_the_process(tmp_path):
    with started(max_solve_seconds=2) as pool:
        pool.run(solves.holding, tmp_path)
        child = psutil.Process(pool.run(os.getpid))
        with pytest.raises(InvalidInput, match="limit of 2 seconds"):
            pool.run(solves.hold, tmp_path)
        assert not is_alive(child)
        assert pool.run(abs, -1) == 1


def test_long_solves_let_short_ones_pass(pool, tmp_path):
    with ThreadPoolExecutor(4) as threads:
        try:
            long = [threads.submit(pool.run, solves.hold, tmp_path) for _ in range(4)]
            eventually(lambda: len(solves.holding(tmp_path)) == 4)
            assert pool.run(abs, -1) == 1
            with pytest.raises(Unavailable, match="limit of 4 long solves"):
                pool.run(time.sleep, 60)
        finally:
            (tmp_path / "go").touch()
    assert len({solve.result() for solve in long}) == 4
    assert pool.run(os.getpid) in solves.holding(tmp_path), "what a long solve has cached is kept"


def test_a_failed_start_fails_one_solve_only(pool, monkeypatch):
    def no_room(*_):
        raise OSError("Cannot allocate memory")

    for process in psutil.Process(pool.run(os.getppid)).children():
        kill(process)
    with pytest.raises(Unavailable), monkeypatch.context() as patch:
        patch.setattr(processes._CONTEXT.Process, "start", no_room)
        pool.run(abs, -1)
    assert pool.run(abs, -1) == 1


def test_a_script_that_holds_the_service_runs_once_whatever_lies_in_its_folder(tmp_path):
    (tmp_path / "here/app").mkdir(parents=True)
    (tmp_path / "here/app/__init__.py").write_text("raise SystemExit('Another program.')")
    (tmp_path / "script.py").write_text(
        "import asyncio; from app.pool.pool import SolverPool; from app.settings import Settings\n"
        "print('started', flush=True); print(asyncio.run(SolverPool(Settings()).run(abs, -1)))"
    )
    command, env = [sys.executable, tmp_path / "script.py"], {**os.environ, "PYTHONPATH": str(ROOT)}
    assert subprocess.check_output(command, cwd=tmp_path / "here", env=env, text=True).split() == ["started", "1"]


def test_a_full_pool_refuses_at_once(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_SOLVES", 1)
    with started(solver_processes=0) as pool, ThreadPoolExecutor(1) as threads:
        try:
            first = threads.submit(pool.run, solves.hold, tmp_path)
            eventually(lambda: solves.holding(tmp_path))
            with pytest.raises(Unavailable, match="limit of 1 requests"):
                pool.run(abs, -1)
        finally:
            (tmp_path / "go").touch()
        first.result()
        assert pool.run(abs, -1) == 1


def test_each_of_a_crowd_gets_its_own_answer(pool):
    calls = [(solves.after, 0.04 * (number % 7 == 0), number) for number in range(50)]
    assert pool.together(*calls) == list(range(50))


def test_solves_start_in_order_of_arrival(pool, monkeypatch):
    monkeypatch.setattr(queue, "_SHORT_SECONDS", 60)
    started_at = pool.together(*[(time.monotonic,)] * 40)
    assert started_at == sorted(started_at)


def test_a_wait_for_a_place_ends_at_the_time_limit_and_is_forgotten(tmp_path, monkeypatch):
    monkeypatch.setattr(queue, "_SHORT_SECONDS", 60)
    with started(max_solve_seconds=2) as pool:
        stopped, refused = pool.together((solves.hold, tmp_path), (os.mkdir, tmp_path / "ran"))
        assert isinstance(stopped, InvalidInput)
        assert isinstance(refused, Unavailable)
        assert "No solver came free within the limit of 2 seconds" in str(refused)
        assert pool.run(abs, -1) == 1
    assert not (tmp_path / "ran").exists()
