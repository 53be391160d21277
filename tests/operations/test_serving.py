"""Starting, watching and stopping the service, as real processes."""

import os
import signal
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import httpx
import psutil
import pytest
from prometheus_client.parser import text_string_to_metric_families

from tests.operations import solves
from tests.operations.tools import SYSTEM, bearer, command, eventually, is_alive, log_lines, make_key, state_request
from tests.services import ROOT, Server, free_port

HELD_SERVICE = (sys.executable, "-m", "tests.operations.held_service")


def held_server(folder, *arguments, **env):
    return Server(f"sqlite:///{folder}/test.db", folder, *arguments, command=HELD_SERVICE, env=env)


def hold(server, folder):
    return server.http.post("/test/hold", params={"folder": str(folder)})


def metric(text, name, **labels):
    samples = (sample for family in text_string_to_metric_families(text) for sample in family.samples)
    return sum(sample.value for sample in samples if sample.name == name and labels.items() <= sample.labels.items())


def refusal_to_serve(database_url, *arguments, **env):
    done = command(database_url, "serve", *arguments, **env)
    assert done.exit_code != 0
    assert isinstance(done.exception, SystemExit), done.exception
    return done.stderr


def test_bad_settings_are_all_named_and_no_value_is_shown():
    env = {"STOCKWRIGHT_MAX_BODY_MEGABYTES": "lots", "STOCKWRIGHT_DATABSE_URL": "x", "STOCKWRIGHT_SERVICE_HOST": "x"}
    message = refusal_to_serve("mysql://erp:hunter2@127.0.0.1/stock", **env)
    assert [line.split()[0] for line in message.splitlines()] == [
        "STOCKWRIGHT_DATABSE_URL",
        "STOCKWRIGHT_DATABASE_URL:",
        "STOCKWRIGHT_MAX_BODY_MEGABYTES:",
    ]
    assert "hunter2" not in message


def test_a_database_that_cannot_be_used_is_reported_plainly(tmp_path):
    (tmp_path / "notes.db").write_text("This is not a database, but it is long enough to look like one.")
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        refusing = f"postgresql://erp:hunter2@127.0.0.1:{deaf.getsockname()[1]}/stock"
        for url in (refusing, f"sqlite:///{tmp_path}/no/folder.db", f"sqlite:///{tmp_path}/notes.db"):
            message = refusal_to_serve(url)
            assert message.startswith("Cannot use the database")
            assert "hunter2" not in message


def test_without_a_key_only_loopback_is_bound(tmp_path):
    assert "stockwright keys create" in refusal_to_serve(f"sqlite:///{tmp_path}/test.db", "--host", "0.0.0.0")


def test_a_port_in_use_is_reported_plainly(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "--port" in refusal_to_serve(f"sqlite:///{tmp_path}/test.db", "--port", str(taken.getsockname()[1]))


def test_the_checks_hold_under_plain_uvicorn(tmp_path):
    url, port = f"sqlite:///{tmp_path}/test.db", free_port()
    arguments = [sys.executable, "-m", "uvicorn", "app.main:app", "--port", str(port)]
    process = subprocess.Popen(arguments, cwd=ROOT, env={**os.environ, "STOCKWRIGHT_DATABASE_URL": url})

    def status(**headers):
        with suppress(httpx.TransportError):
            return http.get("/v1/systems", headers={k.replace("_", "-"): v for k, v in headers.items()}).status_code

    try:
        with httpx.Client(base_url=f"http://127.0.0.1:{port}", trust_env=False, timeout=60) as http:
            assert eventually(status) == 200
            assert status(Host="shop.example") == status(Origin="https://shop.example") == 403
            assert status(X_Forwarded_For="127.0.0.1") == status(X_Forwarded_For="203.0.113.7") == 403
            key = bearer(make_key(url, "erp"))
            assert (status(), status(**key)) == (401, 200)
    finally:
        process.kill()
        process.wait()


def test_logs_are_json_with_request_ids_and_no_secrets(tmp_path):
    secret = make_key(f"sqlite:///{tmp_path}/test.db", "erp")
    with held_server(tmp_path, STOCKWRIGHT_LOG_LEVEL="DEBUG") as server:
        assert f"Stockwright is at {server.url}" in server.log.read_text()
        server.http.get("/v1/systems?token=hunter2", headers=bearer("sw_mistyped") | {"X-Request-ID": 'a "b"'})
        stored = server.http.put("/v1/systems/a", json=SYSTEM, headers=bearer(secret) | {"X-Request-ID": "run-7"})
        failed = server.http.post("/test/fail", headers=bearer(secret))
        eventually(lambda: any(line.get("status") == 500 for line in log_lines(server)))
    by_id = {line["request_id"]: line for line in reversed(log_lines(server)) if "request_id" in line}
    assert stored.headers["X-Request-ID"] == "run-7"
    assert by_id["run-7"].items() >= {"method": "PUT", "path": "/v1/systems/a", "status": 201, "key": "erp"}.items()
    assert 'a "b"' not in by_id
    assert (failed.status_code, failed.headers["content-type"]) == (500, "application/problem+json")
    assert failed.headers["X-Request-ID"] in failed.json()["detail"]
    assert "fail_oddly" in by_id[failed.headers["X-Request-ID"]]["exception"]
    assert "fail_oddly" not in failed.text
    assert not [text for text in (secret, "sw_mistyped", "hunter2") if text in server.log.read_text()]


def test_metrics_are_labelled_by_operation_and_not_by_path(client):
    before = client.get("/metrics").text
    for name in ("first", "second"):
        client.get(f"/v1/systems/no-such-{name}")
        client.get(f"/no-such-{name}")
    after = client.get("/metrics").text
    counted = [
        metric(text, "stockwright_requests_total", operation="get_system", status="404") for text in (before, after)
    ]
    assert counted[1] - counted[0] == 2
    assert metric(after, "stockwright_database_up") == 1
    assert "no-such" not in after


def test_long_solves_hold_up_neither_health_checks_nor_small_requests(tmp_path):
    env = {"STOCKWRIGHT_SOLVER_PROCESSES": "1", "STOCKWRIGHT_MAX_LONG_SOLVES": "3"}
    small = {"system": SYSTEM, **state_request()}
    with held_server(tmp_path, **env) as server, ThreadPoolExecutor(3) as threads:
        try:
            long = [threads.submit(hold, server, tmp_path) for _ in range(2)]
            eventually(lambda: len(solves.holding(tmp_path)) == 2)
            assert server.http.get("/healthz").is_success
            assert server.http.get("/readyz").is_success
            assert server.http.post("/v1/decisions", json=small).is_success
            assert metric(server.http.get("/metrics").text, "stockwright_solves") == 2
            long.append(threads.submit(hold, server, tmp_path))
            eventually(lambda: len(solves.holding(tmp_path)) == 3)
            full = hold(server, tmp_path)
            assert (full.status_code, full.headers["Retry-After"]) == (503, "1")
            assert "STOCKWRIGHT_MAX_LONG_SOLVES" in full.json()["detail"]
        finally:
            (tmp_path / "go").touch()
        assert [answer.result().status_code for answer in long] == [200] * 3


def is_listening(server):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", server.port)) == 0


@pytest.mark.parametrize(("workers", "send"), [("1", os.killpg), ("2", os.kill)], ids=["group", "supervisor"])
def test_sigterm_drains_requests(tmp_path, workers, send):
    with ThreadPoolExecutor(1) as threads, held_server(tmp_path, "--workers", workers) as server:
        running = threads.submit(hold, server, tmp_path)
        eventually(lambda: solves.holding(tmp_path))
        family = psutil.Process(server.process.pid).children(recursive=True)
        send(server.process.pid, signal.SIGTERM)
        eventually(lambda: any(line["event"] == "Shutting down" for line in log_lines(server)))
        assert not running.done()
        (tmp_path / "go").touch()
        assert running.result().status_code == 200
        assert server.process.wait(120) == 0
        assert not is_listening(server)
        eventually(lambda: not any(map(is_alive, family)))


def test_kill_9_leaves_no_process_behind(tmp_path):
    with ThreadPoolExecutor(3) as threads, held_server(tmp_path, STOCKWRIGHT_SOLVER_PROCESSES="1") as server:
        for _ in range(3):
            threads.submit(hold, server, tmp_path)
        eventually(lambda: len(solves.holding(tmp_path)) == 3)
        family = psutil.Process(server.process.pid).children(recursive=True)
        server.process.kill()
        eventually(lambda: not any(map(is_alive, family)))


def test_workers_share_the_port_and_the_metrics_and_end_with_their_supervisor(tmp_path):
    with Server(f"sqlite:///{tmp_path}/test.db", tmp_path, "--workers", "2", env={"TMPDIR": str(tmp_path)}) as server:

        def both_have_answered():
            with ThreadPoolExecutor(4) as threads:
                sent.extend(threads.map(lambda _: server.http.get("/v1/systems", headers=alone), range(4)))
            return len({line["process"] for line in log_lines(server) if line.get("path") == "/v1/systems"}) == 2

        sent, alone = [], {"Connection": "close"}
        eventually(both_have_answered)
        name, labels = "stockwright_requests_total", {"operation": "list_systems", "status": "200"}
        eventually(lambda: metric(server.http.get("/metrics").text, name, **labels) == len(sent))
        family = psutil.Process(server.process.pid).children(recursive=True)
        server.process.kill()
        eventually(lambda: not any(map(is_alive, family)))
