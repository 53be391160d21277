"""The service answers its probes while it compiles, and holds the requests that need a solver."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from fastapi.testclient import TestClient

from app.http import application, starting
from app.samples import shipping
from tests.operations.tools import eventually

BODY = {"system": shipping.SYSTEM, "state": shipping.STATE}
COMPILED = threading.Event()


def slow_warm_up():
    assert COMPILED.wait(60)


@pytest.fixture
def service(tmp_path, monkeypatch):
    monkeypatch.setenv("STOCKWRIGHT_DATABASE_URL", f"sqlite:///{tmp_path}/test.db")
    monkeypatch.setenv("STOCKWRIGHT_SOLVER_PROCESSES", "0")
    monkeypatch.setattr(application, "configure_logging", lambda level: None)
    monkeypatch.setattr(starting, "warm_up", slow_warm_up)
    COMPILED.clear()
    yield TestClient(application.create_app(), base_url="http://127.0.0.1", client=("127.0.0.1", 50000))
    COMPILED.set()


def reason(api):
    answer = api.get("/readyz")
    return answer.json()["detail"] if answer.status_code == 503 else ""


def test_probes_answer_and_a_decision_waits_while_the_service_starts(service):
    loaded = threading.Event()
    service.app.state.load_demo = lambda database: loaded.wait(60)
    with service as api, ThreadPoolExecutor() as threads:
        decision = threads.submit(api.post, "/v1/decisions", json=BODY)
        assert api.get("/healthz").is_success and api.get("/v1/systems").is_success
        assert "compiles" in reason(api) and not decision.done()
        COMPILED.set()
        assert decision.result().json()["kind"] == "shipping"
        eventually(lambda: "demo" in reason(api))
        loaded.set()
        eventually(lambda: api.get("/readyz").is_success)


def test_a_decision_that_has_waited_too_long_is_told_why(service, monkeypatch):
    monkeypatch.setenv("STOCKWRIGHT_MAX_SOLVE_SECONDS", "0.05")
    with service as api:
        answer = api.post("/v1/decisions", json=BODY)
        COMPILED.set()
    assert answer.status_code == 503 and "Retry-After" in answer.headers and "compiles" in answer.json()["detail"]


def test_a_start_that_fails_is_tried_again(service, monkeypatch, caplog):
    failures = [OSError("The disk is full.")]

    def load_demo(database):
        if failures:
            raise failures.pop()

    monkeypatch.setattr(starting, "_RETRY_SECONDS", 0)
    service.app.state.load_demo = load_demo
    COMPILED.set()
    with service as api:
        eventually(lambda: api.get("/readyz").is_success)
    assert "could not start" in caplog.text and "The disk is full." in caplog.text
