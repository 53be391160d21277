"""A pull that goes wrong says why, stores nothing and shows no secret."""

import logging
import time
from dataclasses import replace

import pytest

from tests.connectors.front import Reply, reply
from tests.connectors.planner import decisions, run, sync
from tests.services import local_client

odoo_only = pytest.mark.parametrize("erp", ["odoo"], indirect=True)


def reads_purchases(call):
    return b"purchase.line" in call.body or any(
        name in call.path for name in ("purchase.order.line", "Purchase%20Order%20Item")
    )


def refused(service):
    answer = service.post("/v1/connections/shop/sync")
    assert answer.status_code == 502, answer.text
    assert decisions(service) == []
    assert service.get("/v1/systems/shop").status_code == 404
    return answer.json()["detail"]


def test_a_wrong_password_is_tried_once(service, front, monkeypatch):
    monkeypatch.setenv("ERP_SECRET", "not-the-password")
    assert "Check the connection's user and secret" in refused(service)
    assert len(front.calls) == 1


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda answer: replace(answer, cut=True), "broke off"),
        (lambda answer: replace(answer, body=answer.body[:-9]), "cut short"),
        (lambda answer: replace(answer, body=answer.body.replace(b"qty", b"x").replace(b"quantity", b"x")), "lacks"),
        (lambda answer: Reply(403, b"<html>Forbidden</html>"), "Give the connection's user this right"),
        (lambda answer: Reply(302, b"", {"Location": "/login"}), "Check the connection's url"),
        (lambda answer: Reply(429, b"", {"Retry-After": "3600"}), "Try again later"),
    ],
    ids=["connection lost", "half a page", "a field missing", "forbidden", "redirected", "rate limit"],
)
def test_a_bad_page_of_open_orders_fails_the_whole_sync(service, front, spoil, words):
    front.meddle = lambda call, erp: spoil(erp(call)) if reads_purchases(call) else erp(call)
    assert words in refused(service)


@odoo_only
def test_a_slow_erp_times_out(connect, front):
    front.meddle = lambda call, erp: time.sleep(0.5)
    with local_client(connect("timeout = 0.05"), run_tasks=False) as service:
        assert "within the `timeout` of 0.05 seconds" in refused(service)


@pytest.mark.parametrize("erp", ["erpnext"], indirect=True)
def test_reads_outlast_a_rate_limit_and_a_restart(service, front):
    whole = service.post("/v1/connections/shop/pull").json()
    troubles, times = [Reply(429, b"Too Many Requests", {"Retry-After": "1"}), Reply(503, b"")], []

    def meddle(call, erp):
        times.extend([time.monotonic()] * reads_purchases(call))
        return troubles.pop(0) if troubles and reads_purchases(call) else erp(call)

    front.meddle = meddle
    assert service.post("/v1/connections/shop/pull").json() == whole
    assert times[1] - times[0] >= 1


def test_a_warehouse_is_never_guessed(erp, connect, tmp_path):
    connect()
    path = tmp_path / "connections.toml"
    head = path.read_text().partition("warehouses")[0]
    for keys, words in (
        ("", "Set `warehouses`"),
        ('warehouses = ["Nowhere"]', "names 'Nowhere', but the ERP has none"),
    ):
        path.write_text(head + keys)
        done = run("pull", "shop", tmp_path / "tables")
        assert (done.exit_code, words in done.stderr, (tmp_path / "tables").exists()) == (1, True, False)


@odoo_only
def test_no_secret_or_address_is_logged_answered_or_stored(erp, service, front, tmp_path, caplog):
    caplog.set_level(logging.DEBUG, "app")
    shown = [str(sync(service)), service.get("/v1/connections").text, service.post("/v1/connections/shop/push").text]
    front.meddle = lambda call, erp: reply(403, {"message": f"No entry for {call.headers} at {front.url}\x1b[2J"})
    shown += [service.post("/v1/connections/shop/sync").text, run("sync", "shop").output, caplog.text]
    assert "No entry for" in shown[3]
    assert "No entry for" in shown[4]
    everything = "".join(shown).encode() + b"".join(path.read_bytes() for path in tmp_path.glob("test.db*"))
    assert [private for private in (erp.secret, f":{front.server_port}") if private.encode() in everything] == []
    assert "\x1b" not in shown[4]
