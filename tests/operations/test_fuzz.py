"""No request gets a 500 or an answer off the schema. The random tests are seeded.

For a longer hunt: FUZZ_SEED=7 FUZZ_EFFORT=30 python -m pytest tests/operations/test_fuzz.py
"""

import copy
import os
import random
import subprocess
import sys

import pytest
import schemathesis
from schemathesis.core.failures import FailureGroup

from app.samples import assembly
from tests.operations.tools import state_request
from tests.services import Server, local_client
from tests.waiting import finished

SEED = int(os.environ.get("FUZZ_SEED", "1"))
EFFORT = int(os.environ.get("FUZZ_EFFORT", "1"))
CHECKS = (
    "not_a_server_error",
    "status_code_conformance",
    "content_type_conformance",
    "response_headers_conformance",
    "response_schema_conformance",
)
EXTREMES = (0, 1, -1, 2, 5e-324, 1e-300, 1e-9, 0.5, 0.999999999999, 1000, 10**5, 10**9, 10**12, 2**53, 1e300)
ODD_TEXTS = ("", " ", "\x00", "spot", "=1+1", "💥" * 200, "0001-01-01", "9999-12-31")


@pytest.fixture(scope="module")
def stocked(tmp_path_factory):
    """A service with something to read on every route, and the ids of it. Slow solves end early, as a 422."""
    folder = tmp_path_factory.mktemp("fuzz")
    url = f"sqlite:///{folder}/test.db"
    with local_client(url) as client:
        client.put("/v1/systems/stocked", json=assembly.SYSTEM)
        body = {**state_request(), "state": assembly.STATE}
        decision = client.post("/v1/systems/stocked/decisions", json=body).json()
        batch = client.post("/v1/batches", json={"requests": [{"system": assembly.SYSTEM, **body}, {}]})
        ids = {"decision": decision["id"], "task": finished(client, batch)["id"]}
    env = {"STOCKWRIGHT_RUN_TASKS": "false", "STOCKWRIGHT_MAX_SOLVE_SECONDS": str(min(2 * EFFORT, 60))}
    with Server(url, folder, env=env) as server:
        yield server, ids


def test_schemathesis_finds_nothing(stocked, tmp_path):
    server, ids = stocked
    (tmp_path / "schemathesis.toml").write_text(f"""
        [[operations]]
        include-path-regex = '^/v1/systems/.id./'
        parameters = {{ "path.id" = "stocked", "path.decision_id" = "{ids["decision"]}" }}
        [[operations]]
        include-path-regex = '^/v1/(batches|tasks)/'
        parameters = {{ "path.id" = "{ids["task"]}" }}
    """)
    options = (
        f"--seed {SEED} --max-examples {8 * EFFORT} --phases examples,fuzzing --checks {','.join(CHECKS)} "
        "--generation-database none --suppress-health-check all --no-shrink --request-timeout 120 --warnings off"
    )
    run = subprocess.run(
        [sys.executable, "-m", "schemathesis.cli", "run", f"{server.url}/openapi.json", *options.split()],
        cwd=tmp_path,
        env={**os.environ, "NO_PROXY": "127.0.0.1", "no_proxy": "127.0.0.1"},
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, f"{run.stdout}{run.stderr}\nThe service's log is {server.log}"
    count = sum(map(len, server.http.get("/openapi.json").json()["paths"].values()))
    assert f"Tested: {count}\n" in run.stdout


def places(value):
    """Every (container, key) in a document."""
    for key in value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ():
        yield value, key
        yield from places(value[key])


def pushed_to_extremes(example, draw):
    body, changes = copy.deepcopy(example), []
    found = list(places(body))
    numbers = [(owner, key) for owner, key in found if isinstance(owner[key], int | float)]
    for owner, key in draw.choices(numbers if numbers and draw.random() < 0.8 else found, k=draw.randint(1, 3)):
        odd = EXTREMES if isinstance(owner[key], int | float) else (*ODD_TEXTS, None, [], {})
        owner[key] = draw.choice(odd)
        changes.append((key, owner[key]))
    return body, changes


def test_the_examples_pushed_to_extremes_break_nothing(stocked):
    """Few bodies drawn from the schema pass the checks across fields. These do, and so reach the solvers."""
    server, ids = stocked
    document = server.http.get("/openapi.json").json()
    schema = schemathesis.openapi.from_dict(document)
    checks = [getattr(schemathesis.checks, name) for name in CHECKS]
    failures, answered = [], []
    for path, method, title, example in examples_of(document):
        draw, is_new = random.Random(f"{SEED} {path} {title}"), method == "put" and path.endswith("{id}")
        names = {"id": "x" if is_new else "stocked", "decision_id": ids["decision"]}
        for _ in range(4 * EFFORT):
            body, changes = pushed_to_extremes(example, draw)
            answer = server.http.request(method, path.format(**names), json=body)
            answered.append(answer.is_success)
            try:
                schema[path][method].Case(body=body, path_parameters=names).validate_response(answer, checks=checks)
            except FailureGroup as group:
                failures.append(f"{path}, {title}, {changes}: {group.exceptions[0].title} {answer.text[:200]}")
    assert not failures, "\n".join([*failures, f"The service's log is {server.log}"])
    assert sum(answered) > len(answered) / 10


def test_a_body_or_a_field_of_the_wrong_type_is_refused(client):
    for path, method, _, example in examples_of(client.get("/openapi.json").json()):
        wrong = ([None], "text", True, 1)
        for body in (*wrong, *({**example, field: {"?": [True]}} for field in example)):
            answer = client.request(method, path.replace("{id}", "no-such"), json=body)
            assert answer.status_code in (404, 422), (path, body)


def examples_of(document):
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            content = operation.get("requestBody", {}).get("content", {}).get("application/json", {})
            yield from ((path, method, title, entry["value"]) for title, entry in content.get("examples", {}).items())
