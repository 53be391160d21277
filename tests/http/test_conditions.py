"""Requests that depend on what is stored."""

import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from app.usecases import records
from tests.operations.tools import SYSTEM, state_request


@pytest.mark.parametrize(("shelf", "body"), [("systems", SYSTEM), ("contracts", {"type": "service", "penalty": [9]})])
def test_if_none_match_guards_a_creation_and_spares_a_download(client, shelf, body):
    path = f"/v1/{shelf}/made-once"
    assert [client.put(path, json=body, headers={"If-None-Match": "*"}).status_code for _ in range(2)] == [201, 412]
    for tags, status in [('"1"', 304), ('"7", W/"1"', 304), ("*", 304), ('"2"', 200), ('"v1"', 200)]:
        answer = client.get(path, headers={"If-None-Match": tags})
        assert (answer.status_code, answer.headers["ETag"], bool(answer.content)) == (status, '"1"', status == 200)


def test_if_match_takes_only_the_very_tag(client):
    client.put("/v1/systems/tagged", json=SYSTEM)
    statuses = {200: ['"1"', 'W/"1"', '"3" , "1"', "*"], 412: ['"v1"', '"01"', '"2,1"'], 422: ["1", '"1', 'x"1"', ""]}
    for status, tags in statuses.items():
        answers = [client.put("/v1/systems/tagged", json=SYSTEM, headers={"If-Match": tag}) for tag in tags]
        assert [answer.status_code for answer in answers] == [status] * len(tags)
    assert answers[0].json()["errors"][0]["pointer"] == "If-Match"


def test_retries_wait_for_the_solve_that_is_running(client, monkeypatch):
    decide, solves = records.decide, []

    def slowly(question):
        solves.append(question)
        time.sleep(1)
        return decide(question)

    def send(key):
        return client.post("/v1/systems/retried/decisions", json=state_request(), headers={"Idempotency-Key": key})

    client.put("/v1/systems/retried", json=SYSTEM)
    monkeypatch.setattr(records, "decide", slowly)
    with ThreadPoolExecutor(5) as threads:
        *retries, other = (answer.json()["id"] for answer in threads.map(send, "aaaab"))
    assert (len(solves), len(set(retries)), other in retries) == (2, 1, False)
    assert not client.app.state.keys_in_use


def test_probes_answer_head(client):
    assert [client.head(path).status_code for path in ("/healthz", "/readyz")] == [200, 200]
