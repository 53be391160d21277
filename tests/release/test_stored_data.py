"""What users stored with any release opens, whole, in this one. The keys in the fixtures open only these dumps."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import psycopg
import pytest
from sqlalchemy import make_url

from app import __version__
from tests.release.narrowing import within
from tests.services import local_client
from tests.waiting import finished

RELEASES = sorted(Path(__file__).parent.glob("v*/"))


def restore(release, database_url):
    url = make_url(database_url)
    name = url.get_backend_name()
    dump = (release / f"{name}.sql").read_text(encoding="utf-8")
    if name == "sqlite":
        with closing(sqlite3.connect(url.database)) as connection:
            connection.executescript(dump)
    else:
        with psycopg.connect(database_url.replace("+psycopg", "")) as connection:
            connection.execute(dump)
    return json.loads((release / f"{name}.json").read_text())


def test_this_release_is_recorded():
    assert f"v{__version__}" in [release.name for release in RELEASES]


@pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)
def test_a_released_database_migrates_reads_the_same_and_carries_on(release, database_url):
    recorded = restore(release, database_url)
    bearers = {name: {"Authorization": f"Bearer {secret}"} for name, secret in recorded["keys"].items()}
    with local_client(database_url) as api:
        api.headers.update(bearers["erp"])
        for path, answer in recorded["answers"].items():
            assert within(api.get(path).json(), answer) == answer, path
            if path.split("/")[-2] == "decisions":
                assert api.get(f"{path}/replay").status_code == 200

        retry = recorded["retry"]
        again = api.post(retry["path"], json=retry["body"], headers={"Idempotency-Key": retry["key"]})
        assert again.json()["id"] == retry["id"]
        new = api.post(retry["path"], json=retry["body"]).json()
        assert api.get(retry["path"]).json()["items"][0] == new
        assert api.delete("/v1/contracts/gold").status_code == 409
        assert finished(api, SimpleNamespace(headers={"Location": recorded["queued"]}))["status"] == "done"

        if "buyer" in bearers:
            review = next(path for path in recorded["answers"] if path.endswith("/review"))
            approval = {"lines": [{"line": "order-1", "status": "approved"}]}
            assert api.put(review, json=approval, headers=bearers["buyer"]).status_code == 403
        assert api.get("/v1/systems", headers=bearers["old"]).status_code == 401
        assert api.delete("/v1/systems/shop", headers=bearers["planner"]).status_code == 403
