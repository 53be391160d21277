"""API keys, and the rules that hold while there are none. Other machines are played in this process."""

import re
import sqlite3
from contextlib import closing

import pytest
from fastapi.testclient import TestClient
from starlette.exceptions import HTTPException

from app.http.guards.access import only_reads
from app.http.guards.rates import Rates
from tests.operations.tools import SYSTEM, bearer, command, make_key, state_request
from tests.services import local_client


def from_afar(client):
    """Another caller of the same running service."""
    other = TestClient(client.app, base_url="http://127.0.0.1", client=("203.0.113.7", 50000))
    other.portal = client.portal
    return other


def operations(client):
    for path, methods in client.get("/openapi.json").json()["paths"].items():
        yield from ((method.upper(), re.sub(r"{\w+}", "x", path), about) for method, about in methods.items())


@pytest.fixture(scope="module")
def keyed(tmp_path_factory):
    url = f"sqlite:///{tmp_path_factory.mktemp('keyed')}/test.db"
    secrets = {"erp": make_key(url, "erp"), "viewer": make_key(url, "viewer", "--read-only")}
    with local_client(url) as client:
        yield client, {name: bearer(secret) for name, secret in secrets.items()}


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "localhost:8000"},
        {"Host": "LOCALHOST"},
        {"Host": "[::1]:8000", "Origin": "http://[::1]:8000", "Sec-Fetch-Site": "same-origin"},
        {"Host": "127.0.0.2"},
        bearer("left-over"),
    ],
)
def test_without_keys_this_machine_is_answered(client, headers):
    assert client.get("/v1/systems", headers=headers).status_code == 200


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "shop.example"},
        {"Host": "127.0.0.1.shop.example"},
        {"Host": "localhost.shop.example:8000"},
        {"Host": "shop.example@localhost"},
        {"Host": "0.0.0.0"},
        {"Host": ""},
        {"Origin": "https://shop.example"},
        {"Origin": "http://127.0.0.1:3000"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
        {"X-Forwarded-For": "127.0.0.1"},
        {"Forwarded": "for=203.0.113.7"},
    ],
)
def test_without_keys_other_hosts_origins_and_proxies_are_refused(client, headers):
    answer = client.get("/v1/systems", headers=headers)
    assert (answer.status_code, answer.headers["content-type"]) == (403, "application/problem+json")
    assert "stockwright keys create" in answer.json()["detail"]


def test_without_keys_another_machine_gets_only_the_health_routes(client):
    paths = ("/healthz", "/readyz", "/v1/systems", "/metrics", "/docs", "/")
    assert [from_afar(client).get(path).status_code for path in paths] == [200, 200, 403, 403, 403, 403]


def test_a_link_from_another_site_opens_a_page(client):
    assert client.get("/docs", headers={"Sec-Fetch-Site": "cross-site"}).status_code == 200


def test_with_keys_every_route_but_health_needs_one(keyed):
    client, _ = keyed
    for method, path, about in operations(client):
        answer = client.request(method, path)
        if path in ("/healthz", "/readyz"):
            assert (answer.status_code, about.get("security")) == (200, None)
        else:
            assert (answer.status_code, answer.headers["www-authenticate"]) == (401, "Bearer"), path
            assert {"apiKey": []} in about["security"]


@pytest.mark.parametrize("value", [b"Bearer", b"Bearer sw_0", b"Basic ZXJw", b"Bearer \xff\xfe"])
def test_a_wrong_key_is_refused(keyed, value):
    assert keyed[0].get("/v1/systems", headers={b"Authorization": value}).status_code == 401


def test_a_key_works_from_anywhere_and_pages_need_none(keyed):
    client, keys = keyed
    afar = from_afar(client)
    proxied = {"Host": "stock.example", "X-Forwarded-For": "203.0.113.8"}
    assert afar.get("/v1/systems", headers=keys["viewer"] | proxied).status_code == 200
    for path in ("/docs", "/openapi.json", "/static-offline-docs/swagger-ui.css"):
        assert afar.get(path).status_code == 200, path
    assert afar.get("/").status_code != 401
    assert afar.get("/console/%2e%2e/v1/systems").status_code == 404


def test_a_read_only_key_calculates_but_changes_nothing(keyed):
    client, keys = keyed
    refused = {
        about["operationId"]
        for method, path, about in operations(client)
        if client.request(method, path, headers=keys["viewer"]).status_code == 403
    }
    assert refused >= {"put_system", "delete_system", "put_contract", "delete_contract", "record_decision"}
    reach_an_erp = {"pull_tables", "download_tables", "sync_system", "push_orders"}
    writes = "put_|delete_|record_|cancel_|refresh_|change_forecast_cells|load_forecast_xlsx"
    assert refused >= reach_an_erp
    assert all(re.match(writes, name) for name in refused - reach_an_erp), refused
    assert not only_reads("POST", "/v1/a-later-route")


def test_what_is_stored_records_the_name_of_the_key(keyed):
    client, keys = keyed
    contract = {"type": "service", "penalty": [1]}
    client.put("/v1/contracts/gold", json=contract, headers=keys["erp"])
    client.put("/v1/systems/shop", json=SYSTEM, headers=keys["erp"])
    decision = client.post("/v1/systems/shop/decisions", json=state_request(), headers=keys["erp"])
    for path in ("/v1/contracts/gold", "/v1/systems/shop", decision.headers["Location"]):
        assert client.get(path, headers=keys["viewer"]).json()["created_by"] == "erp"


def test_a_running_service_follows_the_keys_command_and_stays_shut_after_the_last_key(database_url):
    with local_client(database_url) as client:
        assert client.get("/v1/systems").status_code == 200
        secret = make_key(database_url, "erp")
        assert client.get("/v1/systems").status_code == 401
        assert client.get("/v1/systems", headers=bearer(secret)).status_code == 200
        assert "No key is left" in command(database_url, "keys", "revoke", "erp").stdout
        assert "revoked" in client.get("/v1/systems", headers=bearer(secret)).json()["detail"]
        assert [caller.get("/v1/systems").status_code for caller in (client, from_afar(client))] == [401, 401]


def test_keys_are_listed_by_name_and_kept_only_as_digests(tmp_path):
    url = f"sqlite:///{tmp_path}/test.db"
    secret = make_key(url, "viewer", "--read-only")
    listing = command(url, "keys", "list").stdout
    assert re.fullmatch(r"viewer +read-only +made .* active\n", listing)
    with closing(sqlite3.connect(tmp_path / "test.db")) as database:
        assert secret.removeprefix("sw_") not in "".join(database.iterdump())
    for arguments, message in [
        (("create", "viewer"), "Choose another"),
        (("revoke", "veiwer"), "did you mean 'viewer'?"),
        (("create", "two words"), "letters"),
    ]:
        refusal = command(url, "keys", *arguments)
        assert refusal.exit_code != 0
        assert message in refusal.stderr


def test_each_key_has_its_own_rate_and_health_has_none(tmp_path):
    url = f"sqlite:///{tmp_path}/test.db"
    first, second = (bearer(make_key(url, name)) for name in "ab")
    with local_client(url, max_requests_per_minute=2) as client:
        answers = [client.get("/v1/systems", headers=key) for key in (first, first, first, second)]
        assert [answer.status_code for answer in answers] == [200, 200, 429, 200]
        assert "limit of 2 requests a minute" in answers[2].json()["detail"]
        assert 1 <= int(answers[2].headers["Retry-After"]) <= 30
        assert client.get("/readyz", headers=first).status_code == 200


def test_the_allowance_comes_back_as_retry_after_says_and_is_not_hoarded():
    now = 0.0
    rates = Rates(6, clock=lambda: now)

    def spend_all():
        for count in range(100):
            try:
                rates.charge("erp")
            except HTTPException as refusal:
                return count, int(refusal.headers["Retry-After"])
        return None

    assert spend_all() == (6, 10)
    now += 10
    assert spend_all() == (1, 10)
    now += 3600
    assert spend_all() == (6, 10)
