"""Whatever happens to a push, each draft exists once."""

import subprocess
import sys
import threading
import time

import pytest

from tests.connectors.front import Reply
from tests.connectors.planner import approve, purchases, run, same, statuses, sync
from tests.services import ROOT, local_client

one_of_each = pytest.mark.parametrize("erp", ["odoo", "tryton"], indirect=True)


def push(client):
    answer = client.post("/v1/connections/shop/push")
    assert answer.status_code == 200, answer.text
    return answer.json()


def start_push():
    command = [sys.executable, "-m", "app", "push", "shop"]
    return subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)


def test_approved_lines_become_one_draft_for_each_supplier_and_are_not_proposed_again(erp, service):
    decision = sync(service)
    assert push(service)["drafts"] == []
    expected = approve(service, decision, SEAL=5)
    assert len(expected) == 2
    assert [draft["created"] for draft in push(service)["drafts"]] == [True, True]
    assert push(service)["drafts"] == []
    same(erp.drafts(), expected)
    assert set(statuses(service, decision).values()) == {"sent"}
    again = sync(service)
    assert purchases(service, again) == {}
    assert "approved_not_on_order" not in [warning["code"] for warning in again["warnings"]]


@one_of_each
def test_lines_approved_later_get_a_draft_of_their_own(erp, service):
    decision = sync(service)
    expected = approve(service, decision, ["SEAL"])
    push(service)
    expected += approve(service, decision, ["FILTER"])
    push(service)
    same(erp.drafts(), expected)


@pytest.mark.parametrize("lost", [None, Reply(504, b"<html>Gateway Timeout</html>")], ids=["dropped", "504"])
def test_a_write_whose_reply_is_lost_is_found_by_its_mark(erp, front, service, lost):
    expected = approve(service, sync(service))
    front.meddle = lambda call, erp: (erp(call), lost)[call.writes]
    assert len(push(service)["drafts"]) == sum(call.writes for call in front.calls) == 2
    same(erp.drafts(), expected)


def test_a_refused_order_stays_approved_and_the_others_go(erp, service):
    decision = sync(service)
    expected = approve(service, decision)
    words = erp.block_acme()
    done = run("push", "shop")
    assert done.exit_code == 1
    assert words in done.stderr
    same(erp.drafts(), [draft for draft in expected if draft[0] != "Acme"])
    assert statuses(service, decision)["SEAL"] == "approved"
    approve(service, decision, ["SEAL"], SEAL=10)


@pytest.mark.parametrize("erp", ["odoo"], indirect=True)
def test_a_write_that_lands_after_its_timeout_is_not_made_again(erp, front, connect):
    with local_client(connect("timeout = 1"), run_tasks=False) as service:
        decision = sync(service)
        expected = approve(service, decision, ["SEAL"])
        front.meddle = lambda call, erp: time.sleep(2 * call.writes) or erp(call)
        answer = service.post("/v1/connections/shop/push")
        assert answer.status_code == 502
        assert "may exist all the same" in answer.json()["detail"]
        assert service.post("/v1/connections/shop/sync").status_code == 409
        assert [draft["created"] for draft in push(service)["drafts"]] == [False]
        same(erp.drafts(), expected)


@one_of_each
@pytest.mark.parametrize("stored", [True, False], ids=["after the ERP stores", "before it does"])
def test_a_push_killed_half_way_is_finished_by_the_next(erp, front, connect, stored):
    with local_client(connect(), run_tasks=False) as service:
        decision = sync(service)
        expected = approve(service, decision)
        connect(f"timeout = {4 if 'tryton' in erp.connection else 1}")

        def kill_at_the_second_write(call, erp):
            if not call.writes or sum(own.writes for own in front.calls) < 2:
                return erp(call)
            if stored:
                erp(call)
            return process.kill()

        front.meddle = kill_at_the_second_write
        process = start_push()
        process.communicate()
        assert (process.returncode, len(erp.drafts())) == (-9, 1 + stored)
        front.mend()
        done = run("push", "shop")
        assert done.exit_code == 0
        assert done.stdout.startswith("Found" if stored else "Wrote")
        same(erp.drafts(), expected)
        assert set(statuses(service, decision).values()) == {"sent"}


@one_of_each
def test_two_replicas_pushing_at_once_write_each_draft_once(erp, front, connect, database_url):
    with local_client(connect(database_url=database_url), run_tasks=False) as service:
        expected = approve(service, sync(service))
    both_writing = threading.Barrier(2, timeout=120)

    def hold_the_first_write_for_the_second(call, erp):
        if call.writes:
            both_writing.wait()
        return erp(call)

    front.meddle = hold_the_first_write_for_the_second
    for process in [start_push(), start_push()]:
        output, _ = process.communicate()
        assert (process.returncode, output.count("Wrote")) == (0, 1), output
    same(erp.drafts(), expected)
