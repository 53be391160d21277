"""Nothing acknowledged is lost and nothing is stored twice: real processes, on SQLite and PostgreSQL."""

import random
import sys
import threading
import time
import uuid
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager

import httpx
import psutil
import pytest

from app.settings import Settings
from app.store import keys
from app.store.database import Database
from tests.operations.postgres import own_postgres
from tests.operations.tools import SYSTEM, bearer, eventually, is_alive, make_key, state_request
from tests.services import Server, local_client

DECISIONS = "/v1/systems/shop/decisions"
# Storing is the same wherever the solve runs, and this halves the time to start.
QUICK_START = {"STOCKWRIGHT_SOLVER_PROCESSES": "0"}
RESTARTING_SERVICE = (sys.executable, "-m", "tests.operations.restarting_service")


def post(http, key, reference=None):
    return http.post(DECISIONS, json=state_request(reference or key), headers={"Idempotency-Key": key})


def history(http):
    decisions, cursor = [], ""
    while cursor is not None:
        page = http.get(DECISIONS, params={"limit": 200, "cursor": cursor}).json()
        decisions, cursor = decisions + page["items"], page["next_cursor"]
    return decisions


class Erp:
    """Writers that each post until they get no acknowledgement, and keep what they were told."""

    def __init__(self):
        self.acknowledged, self.in_doubt, self.refusals = {}, [], []
        self.retried = 0

    @contextmanager
    def writing(self, http, until=lambda: False):
        enough = len(self.acknowledged) + 8
        with ThreadPoolExecutor(8) as threads:
            writers = [threads.submit(self._write, http, until) for _ in range(8)]
            eventually(lambda: len(self.acknowledged) >= enough)
            yield
        for writer in writers:
            writer.result()

    def _write(self, http, until):
        for _ in range(500):
            if until():
                break
            key = uuid.uuid4().hex
            try:
                answer = post(http, key)
            except httpx.TransportError:
                return self.in_doubt.append(key)
            if answer.status_code != 201:
                self.refusals.append(answer)
                return self.in_doubt.append(key)
            self.acknowledged[key] = answer.json()
        return None

    def retry(self, http):
        for key in list(self.acknowledged)[-3:]:
            assert post(http, key).json() == self.acknowledged[key]
        while self.in_doubt:
            answer = post(http, key := self.in_doubt.pop())
            assert answer.status_code == 201, answer.text
            self.retried += 1
            self.acknowledged[key] = answer.json()

    def check(self, http):
        stored = history(http)
        assert len(stored) == len(self.acknowledged)
        assert {decision["state"]["backorders"][0]["reference"]: decision for decision in stored} == self.acknowledged
        assert http.get(f"{DECISIONS}/{stored[-1]['id']}/replay").json()["matches"]


def test_ten_kills_under_concurrent_writes_lose_and_repeat_nothing(database_url, tmp_path):
    erp, delays = Erp(), random.Random(0)
    with Server(database_url, tmp_path, command=RESTARTING_SERVICE, env=QUICK_START) as server:
        server.http.put("/v1/systems/shop", json=SYSTEM)
        for _ in range(10):
            [service] = psutil.Process(server.process.pid).children()
            with erp.writing(server.http, until=lambda service=service: not is_alive(service)):
                time.sleep(delays.uniform(0, 0.05))
                service.kill()
            server.wait_until_ready()
            erp.retry(server.http)
        erp.check(server.http)
    assert erp.retried >= 10
    assert erp.refusals == []


def at_once(replicas, request):
    """The answers of eight callers, spread over the replicas and let go together."""
    gate = threading.Barrier(8)

    def call(number):
        gate.wait(60)
        return request(replicas[number % 2].http, number)

    with ThreadPoolExecutor(8) as threads:
        return list(threads.map(call, range(8)))


def statuses(answers):
    return sorted(answer.status_code for answer in answers)


def put(http, name, **headers):
    return http.put("/v1/systems/shop", json={**SYSTEM, "name": str(name)}, headers=headers)


@contextmanager
def replicas_that_migrate_together(database_url, folder):
    """Both are held at the door of the empty database until they have connected, and then let in."""
    with ExitStack() as stack, closing(Database(Settings(database_url=database_url).database_url)) as database:
        with database.writing(alone=True):
            replicas = [stack.push(Server(database_url, folder, env=QUICK_START)) for _ in range(2)]
            eventually(lambda: all(has_connected(replica, database) for replica in replicas))
        yield [replica.wait_until_ready() for replica in replicas]


def has_connected(replica, database):
    assert replica.process.poll() is None, replica.log.read_text()
    process = psutil.Process(replica.process.pid)
    if database.is_sqlite:
        return any(file.path.endswith(".db") for file in process.open_files())
    return bool(process.net_connections("all"))


def test_two_replicas_start_and_write_at_the_same_moment(database_url, tmp_path):
    with replicas_that_migrate_together(database_url, tmp_path) as replicas:
        created = at_once(replicas, put)
        assert statuses(created) == [200] * 7 + [201]
        assert sorted(answer.json()["version"] for answer in created) == list(range(1, 9))
        for answer in created:
            assert (
                replicas[0].http.get("/v1/systems/shop", params={"version": answer.json()["version"]}).text
                == answer.text
            )

        for turn in range(10):
            expected = {"If-Match": replicas[1].http.get("/v1/systems/shop").headers["ETag"]}
            updates = at_once(replicas, lambda http, n, turn=turn, tag=expected: put(http, (turn, n), **tag))
            assert statuses(updates) == [200] + [412] * 7
            assert replicas[0].http.get("/v1/systems/shop").text in [answer.text for answer in updates]

            same = at_once(replicas, lambda http, _, turn=turn: post(http, f"same-{turn}"))
            assert {(answer.status_code, answer.text) for answer in same} == {(201, same[0].text)}

            rivals = at_once(replicas, lambda http, n, turn=turn: post(http, f"rival-{turn}", f"WO-{n}"))
            assert statuses(rivals) == [201] + [409] * 7
        assert len(history(replicas[0].http)) == 20


@pytest.fixture(scope="module")
def on_own_postgres(tmp_path_factory):
    with own_postgres() as postgres:
        key = bearer(make_key(postgres.url, "erp"))
        with Server(postgres.url, tmp_path_factory.mktemp("outage"), env=QUICK_START) as server:
            server.http.headers.update(key)
            server.http.put("/v1/systems/shop", json=SYSTEM)
            yield postgres, server.http, Erp()


def test_the_database_goes_away_and_returns(on_own_postgres):
    postgres, http, erp = on_own_postgres
    with erp.writing(http):
        postgres.crash()
    assert [(answer.status_code, answer.headers["Retry-After"]) for answer in erp.refusals] == [(503, "1")] * 8
    assert [http.get(path).status_code for path in ("/healthz", "/readyz", "/v1/systems")] == [200, 503, 503]
    assert "stockwright_database_up 0" in http.get("/metrics").text
    postgres.start()
    eventually(lambda: http.get("/readyz").is_success)
    erp.retry(http)
    erp.check(http)


def test_a_database_that_hangs_counts_as_away(on_own_postgres):
    postgres, http, _ = on_own_postgres
    with postgres.frozen(), ThreadPoolExecutor(2) as threads:
        time.sleep(keys.FRESH_SECONDS)
        assert statuses(threads.map(http.get, ("/readyz", "/v1/systems"))) == [503, 503]
        assert http.get("/healthz").is_success
    eventually(lambda: http.get("/v1/systems").is_success)


def test_a_dump_restores_to_the_same_history_and_keys(on_own_postgres):
    postgres, http, erp = on_own_postgres
    erp.in_doubt.append("before-the-dump")
    erp.retry(http)
    restored = postgres.url.removesuffix("postgres") + "restored"
    postgres.run("pg_dump", "--format=custom", "--exclude-schema=dbos", "--file=stockwright.dump", postgres.url)
    postgres.run("createdb", f"--maintenance-db={postgres.url}", "restored")
    postgres.run("pg_restore", "--no-owner", f"--dbname={restored}", "stockwright.dump")
    with local_client(restored) as client:
        client.headers["Authorization"] = http.headers["Authorization"]
        erp.check(client)
        assert post(client, "after-the-dump").status_code == 201
