"""Real servers and workers, killed and cut off from their database."""

import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import psutil
import pytest
from sqlalchemy import create_engine, make_url, text
from sqlalchemy.exc import ProgrammingError

from app.tasks.workflows import MAX_ATTEMPTS
from tests.services import POSTGRES_VARIABLE, ROOT, Server, local_client, scratch_postgres
from tests.tasks.samples import ENDLESS, LONG, long_result, planted, simulation, store
from tests.waiting import finished, until

QUICK = {"STOCKWRIGHT_WORKER_TIMEOUT": "3", "STOCKWRIGHT_TASK_PROCESSES": "1", "STOCKWRIGHT_SOLVER_PROCESSES": "0"}


@contextmanager
def worker(database_url, processes=1):
    command = [sys.executable, "-m", "app", "worker", "--processes", str(processes)]
    env = {**os.environ, **QUICK, "STOCKWRIGHT_DATABASE_URL": database_url}
    with subprocess.Popen(command, cwd=ROOT, env=env, start_new_session=True) as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


@contextmanager
def autocommitting(url):
    engine = create_engine(make_url(url).set(drivername="postgresql+psycopg"), isolation_level="AUTOCOMMIT")
    with engine.connect() as connection:
        yield connection
    engine.dispose()


@contextmanager
def outage(database_url):
    """The test's own database drops its connections and takes no new ones."""
    name = make_url(database_url).database
    with autocommitting(os.environ[POSTGRES_VARIABLE]) as admin:
        admin.exec_driver_sql(f"ALTER DATABASE {name} ALLOW_CONNECTIONS false")
        admin.exec_driver_sql(f"SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = '{name}'")
        yield
        admin.exec_driver_sql(f"ALTER DATABASE {name} ALLOW_CONNECTIONS true")


@pytest.fixture
def postgres():
    with scratch_postgres() as url:
        yield url


@pytest.fixture
def api(postgres):
    """A service that leaves its tasks to workers."""
    with local_client(postgres, run_tasks=False) as client:
        yield client


def under_way(client, request):
    accepted = client.post("/v1/simulations", json=request)
    until(lambda: client.get(accepted.headers["Location"]).json()["progress"] > 0)
    return accepted


def command_of(process):
    """Empty once it has ended."""
    with suppress(psutil.NoSuchProcess):
        return " ".join(process.cmdline())
    return ""


def descendants(process):
    return psutil.Process(process.pid).children(recursive=True)


def runners_of(process):
    """The forks of a fork server."""
    forks = [child for child in descendants(process) if "forkserver" in command_of(child)]
    with suppress(psutil.NoSuchProcess):
        return [fork for fork in forks if fork.parent() in forks]
    return []


def test_a_task_outlives_kill_9_and_the_loss_of_the_queue_but_no_process_does(tmp_path):
    url = f"sqlite:///{tmp_path}/test.db"
    with Server(url, tmp_path, env=QUICK) as server:
        accepted = under_way(server.http, LONG)
        family = descendants(server.process)
        assert len(runners_of(server.process)) == 1
        assert server.http.get(accepted.headers["Location"]).json()["status"] == "running"
        server.process.kill()
        until(lambda: not any(map(command_of, family)), seconds=20)
    for path in tmp_path.glob("test.db-queue*"):
        path.unlink()
    with Server(url, tmp_path, env=QUICK) as first, Server(url, tmp_path, env=QUICK) as second:
        assert finished(first.http, accepted)["result"] == long_result()
        assert second.http.get(accepted.headers["Location"]).json()["status"] == "done"


def test_a_runner_yields_to_the_api_and_is_replaced_until_its_piece_has_crashed_too_often(tmp_path):
    with Server(f"sqlite:///{tmp_path}/test.db", tmp_path, env=QUICK) as server:
        accepted = under_way(server.http, LONG)
        (runner,) = runners_of(server.process)
        assert runner.nice() == min(os.nice(0) + 10, 19)
        runner.kill()
        assert finished(server.http, accepted)["result"] == long_result()

        location = under_way(server.http, ENDLESS).headers["Location"]
        killed = set()

        def keep_killing():
            for runner in set(runners_of(server.process)) - killed:
                killed.add(runner)
                runner.kill()
            return server.http.get(location).json()["status"] == "failed"

        until(keep_killing)
        task = server.http.get(location).json()
        assert (task["result"], task["error"]["status"]) == (None, 500)
        assert f"died {MAX_ATTEMPTS} times" in task["error"]["detail"]
        assert finished(server.http, server.http.post("/v1/simulations", json=simulation()))["status"] == "done"


def test_a_request_that_crashes_fails_alone_and_a_restart_forgets_no_crash(tmp_path):
    url, (env, crashes) = f"sqlite:///{tmp_path}/test.db", planted(tmp_path, **QUICK)
    requests = [{"system": store(), "seed": seed} for seed in range(11, 15)]
    with Server(url, tmp_path, env=env) as server:
        accepted = server.http.post("/v1/batches", json={"requests": requests})
        until(lambda: len(crashes()) >= 2)
    with Server(url, tmp_path, env=env) as server:
        items = finished(server.http, accepted)["result"]["items"]
    assert [item.get("decision", {}).get("seed") for item in items] == [11, 12, None, 14]
    assert f"died {MAX_ATTEMPTS} times" in items[2]["problem"]["detail"]
    # First in a piece of two, then alone. The kill may have come before the second crash was noted.
    assert len(crashes()) in (2 * MAX_ATTEMPTS, 2 * MAX_ATTEMPTS + 1)


def test_workers_share_a_task_and_one_finishes_it_when_the_other_dies(postgres, api):
    def workers_with_a_piece():
        query = """SELECT count(DISTINCT executor_id) FROM dbos.workflow_status
                   WHERE status = 'PENDING' AND name = 'piece'"""
        with autocommitting(postgres) as connection:
            return connection.scalar(text(query))

    with worker(postgres) as doomed:
        accepted = under_way(api, LONG)
        # Frozen, the runner holds on to its piece, however fast the machine.
        runners_of(doomed)[0].suspend()
        with worker(postgres, processes=2):
            until(lambda: workers_with_a_piece() == 2)
            os.killpg(doomed.pid, signal.SIGKILL)
            assert finished(api, accepted)["result"] == long_result()


def test_workers_that_start_together_on_an_empty_database_all_come_up(postgres):
    def queues():
        with autocommitting(postgres) as connection, suppress(ProgrammingError):
            return connection.scalar(text("SELECT count(*) FROM dbos.queues WHERE name LIKE 'pieces%'"))

    with worker(postgres) as first, worker(postgres, processes=2) as second:
        until(lambda: queues() == 2)
        for process in (first, second):
            process.terminate()
            assert process.wait(timeout=20) == 0
    with autocommitting(postgres) as connection:
        assert connection.scalar(text("SELECT count(*) FROM task_workers")) == 0


def test_cancelling_stops_a_piece_that_never_reports(postgres, api):
    with worker(postgres) as process:
        location = under_way(api, ENDLESS).headers["Location"]
        (runner,) = runners_of(process)
        runner.suspend()
        # Had it been between two pieces, it holds the next one by now.
        time.sleep(1)
        api.post(f"{location}/cancel")
        until(lambda: not command_of(runner))


def test_a_worker_rides_out_an_outage_and_stops_promptly_in_one(postgres, api):
    with worker(postgres) as process:
        accepted = under_way(api, LONG)
        with outage(postgres):
            time.sleep(4)
        assert finished(api, accepted)["result"] == long_result()

        under_way(api, ENDLESS)
        family = descendants(process)
        with outage(postgres):
            process.terminate()
            assert process.wait(timeout=20) == 0
            until(lambda: not any(map(command_of, family)), seconds=20)
