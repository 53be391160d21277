"""Bodies past a limit are refused before any work, with the limit's name; bodies that users bring are not."""

import asyncio
import json
import socket

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app import limits
from app.documents.strict import check_json
from app.faults import InvalidInput
from tests.operations.tools import JSON, SYSTEM, eventually
from tests.services import local_client


def faults_of(body):
    try:
        check_json(body)
    except InvalidInput as refusal:
        return [(fault.pointer, fault.code) for fault in refusal.faults]
    return []


@pytest.mark.parametrize(
    ("body", "pointer", "code", "words"),
    [
        (b"[" * 100_000, "", "limit_exceeded", "32 levels"),
        (b'{"a":' * 33 + b"1" + b"}" * 33, "", "limit_exceeded", "32 levels"),
        (b'{"seed": ' + b"9" * 5000 + b"}", "", "limit_exceeded", "100 digits"),
        (b"[" + b"0," * limits.MAX_VALUES + b"0]", "", "limit_exceeded", "10,000,000 values"),
        (b'{"a": [1, NaN]}', "/a/1", "finite_number", "NaN"),
        (b'{"a": -Infinity}', "/a", "finite_number", "Infinity"),
        (b'{"a": 1E+999}', "/a", "finite_number", "1e308"),
        (b'{"a": [{"x/": 1, "x\\u002f": 2}]}', "/a/0/x~1", "duplicate_field", "2 times"),
        (b'{"a": "M\xfcller"}', "", "invalid_json", "not UTF-8 (byte 8)"),
        ('{"a": 1}'.encode("utf-16"), "", "invalid_json", "not UTF-8"),
        ('{"a": 1}'.encode("utf-16-le"), "", "invalid_json", "not JSON"),
        (b'{"a": "\\ud83d"}', "/a", "invalid_text", "lone surrogate"),
        (b'{"a": {"\\uDE00": 1}}', "/a", "invalid_text", "lone surrogate"),
        (b'{\n"a": 1,}', "", "invalid_json", "line 2"),
        (b"\xef\xbb\xbf\xef\xbb\xbf{}", "", "invalid_json", "not JSON"),
    ],
    ids=lambda value: "" if isinstance(value, bytes) else None,
)
def test_json_that_cannot_be_trusted_gets_a_clear_refusal(client, body, pointer, code, words):
    answer = client.post("/v1/decisions", content=body, headers=JSON)
    [fault] = answer.json()["errors"]
    assert (answer.status_code, fault["pointer"], fault["code"]) == (422, pointer, code)
    assert words in fault["message"]


_TEXT = st.text('"\\[]{}:,NIe09ud8😀é', max_size=6) | st.sampled_from(["[" * 50, "9" * 200, "\\ud800"])
_LEAVES = st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False, allow_infinity=False) | _TEXT
_DOCUMENTS = st.recursive(_LEAVES, lambda inner: st.lists(inner) | st.dictionaries(_TEXT, inner), max_leaves=8)


@settings(max_examples=200, deadline=None, derandomize=True, database=None)
@given(_DOCUMENTS, st.booleans())
def test_nothing_in_a_string_misleads_the_check(document, escaped):
    body = json.dumps(document, ensure_ascii=escaped).encode()
    assert faults_of(body) == []
    assert faults_of(b"[" + body + b"," + b"[" * 31 + b"]" * 32) == []
    assert faults_of(b"[" + body + b"," + b"[" * 32 + b"]" * 33) == [("", "limit_exceeded")]
    assert faults_of(b'{"a":' + body + b',"a":0}') == [("/a", "duplicate_field")]


def test_a_byte_order_mark_is_accepted(client):
    assert client.put("/v1/systems/bom", content=json.dumps(SYSTEM).encode("utf-8-sig"), headers=JSON).is_success


def test_a_file_to_import_is_not_taken_for_json(client):
    assert client.post("/v1/imports/on_hand", content=b"item,quantity\nseal,3\n", headers=JSON).status_code == 200


def test_a_long_list_of_faults_is_cut_and_says_so(client):
    state = {"on_hand": [{"item": "seal", "quantity": "3"}] * 1500}
    problem = client.post("/v1/decisions", json={"system": SYSTEM, "state": state}).json()
    assert len(problem["errors"]) == limits.MAX_LISTED_FAULTS
    assert "more faults than the limit of 1,000" in problem["detail"]


def test_the_largest_systems_and_batches_that_users_bring_fit(client):
    parts = [{"id": f"part-{n}", "lead_time": 1 + n % 12, "holding_cost": 1.5} for n in range(2000)]
    needs = [{f"part-{(2 * n + k) % 2000}": 1 for k in range(6)} for n in range(1000)]
    jobs = [{**SYSTEM["jobs"][0], "id": f"job-{n}", "needs": kit} for n, kit in enumerate(needs)]
    assert client.put("/v1/systems/largest", json={**SYSTEM, "parts": parts, "jobs": jobs}).is_success
    location = {"id": "store", "lead_time": 3, "demand": {"distribution": "history", "observations": [12] * 84}}
    batch = json.dumps({"requests": [{"system": {"locations": [location]}}] * 5000}, indent=2).encode()
    assert faults_of(batch) == []
    assert len(batch) < client.app.state.settings.max_body_megabytes * limits.MEGABYTE


def begin_request(server, header):
    connection = socket.create_connection(("127.0.0.1", server.port), timeout=60)
    connection.sendall(f"POST /v1/decisions HTTP/1.1\r\nHost: localhost\r\n{header}\r\n\r\n".encode())
    return connection


def test_a_declared_size_is_refused_before_the_body_is_sent(server):
    with begin_request(server, "Content-Length: 64000001") as connection:
        assert connection.recv(100).startswith(b"HTTP/1.1 413")


def test_a_chunked_body_is_refused_before_it_ends(server):
    with begin_request(server, "Transfer-Encoding: chunked") as connection:
        for _ in range(65):
            connection.sendall(b"%x\r\n%s\r\n" % (limits.MEGABYTE, b" " * limits.MEGABYTE))
        assert connection.recv(100).startswith(b"HTTP/1.1 413")


def test_a_client_that_sends_everything_first_still_reads_the_refusal(server):
    answer = server.http.post("/v1/decisions", content=b" " * 70 * limits.MEGABYTE, headers=JSON)
    assert answer.status_code == 413
    assert "limit of 64 MB" in answer.json()["detail"]


def test_unfinished_uploads_are_bounded_in_memory_and_in_time(tmp_path, monkeypatch):
    async def stalled_upload(app, stop, held):
        chunks, sent = [{"type": "http.request", "body": bytes(limits.MEGABYTE), "more_body": True}], []

        async def receive():
            if chunks:
                return chunks.pop()
            held.append(True)
            await stop.wait()
            return {"type": "http.disconnect"}

        async def send(message):
            sent.append(message)

        scope = {"type": "http", "method": "POST", "scheme": "http", "path": "/v1/plans", "client": ("::1", 1)}
        await app({**scope, "headers": [(b"host", b"localhost")]}, receive, send)
        return sent[0]["status"]

    with local_client(f"sqlite:///{tmp_path}/test.db", max_body_megabytes=1) as client:
        stop, held = asyncio.Event(), []
        uploads = [client.portal.start_task_soon(stalled_upload, client.app, stop, held) for _ in range(4)]
        eventually(lambda: len(held) == 4)
        large = client.post("/v1/plans", content=bytes(500_000))
        assert (large.status_code, large.headers["Retry-After"]) == (503, "1")
        assert client.put("/v1/systems/small", json=SYSTEM).status_code == 201
        client.portal.call(stop.set)
        assert [upload.result() for upload in uploads] == [400] * 4
        assert client.post("/v1/plans", content=bytes(500_000)).status_code == 422
        monkeypatch.setattr(limits, "MAX_BODY_PAUSE_SECONDS", 0.05)
        assert client.portal.call(stalled_upload, client.app, asyncio.Event(), []) == 408
