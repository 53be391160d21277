"""What the tests of operations share."""

import json
import time
from contextlib import suppress

import psutil
from typer.testing import CliRunner

from app.cli.main import cli

JSON = {"Content-Type": "application/json"}
# One part and one job: these tests are about the service, so the solve is as short as can be.
SYSTEM = {
    "kind": "assembly",
    "parts": [{"id": "seal", "lead_time": 2, "holding_cost": 1}],
    "jobs": [
        {"id": "fix", "needs": {"seal": 1}, "backorder_cost": 9, "demand": {"distribution": "poisson", "mean": 2}}
    ],
}


def state_request(reference="WO-1"):
    state = {"backorders": [{"item": "fix", "quantity": 2, "reference": reference}]}
    return {"state": state, "policy": {"allocation": "myopic", "ordering": "independent"}}


def bearer(secret):
    return {"Authorization": f"Bearer {secret}"}


def command(database_url, *arguments, **env):
    """Run `stockwright` in this process."""
    return CliRunner().invoke(cli, arguments, env={"STOCKWRIGHT_DATABASE_URL": database_url, **env})


def make_key(database_url, *arguments):
    made = command(database_url, "keys", "create", *arguments)
    assert made.exit_code == 0, made.output
    return made.stdout.strip()


def eventually(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "The condition never came true."
        time.sleep(0.02)
    return result


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def log_lines(server):
    """Every whole line but the greeting must be JSON."""
    lines = server.log.read_text().split("\n")[:-1]
    return [json.loads(line) for line in lines if not line.startswith("Stockwright is at")]
