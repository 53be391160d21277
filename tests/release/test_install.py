"""Installed away from the checkout, the product runs the tutorial, and does what the tutorial says."""

import json
import shutil
import subprocess
import sys

import openpyxl
import pytest

from app.solvers.assembly.compile import warm_up
from tests.manual import TUTORIAL, needs_curl, run_commands
from tests.services import ROOT, Server


def wheel(folder):
    # Built by way of the source archive, so that both are tried.
    subprocess.run([sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, ROOT], check=True)
    return next(folder.glob("*.whl"))


def git_url(folder):
    if not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    return f"git+{ROOT.as_uri()}"


def install(source, site):
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--no-build-isolation", "--no-index"]
    subprocess.run([*pip, "--no-compile", "--target", site, source], check=True)
    # The checkout's compiled loops save each installation most of a minute.
    warm_up()
    for cached in (ROOT / "app").rglob("*.nb[ic]"):
        copy = site / cached.relative_to(ROOT)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(cached, copy)


@needs_curl
@pytest.mark.parametrize("source", [wheel, git_url])
def test_an_installed_service_runs_the_tutorial(source, tmp_path):
    site, desk = tmp_path / "site", tmp_path / "desk"
    install(source(tmp_path), site)
    assert {"LICENSE", "NOTICE.md"} <= {path.name for path in site.glob("stockwright-*/licenses/*")}
    desk.mkdir()
    command, env = [site / "bin/stockwright"], {"PYTHONPATH": str(site)}
    with Server("sqlite:///stockwright.db", tmp_path, command=command, env=env, cwd=desk) as server:
        run_commands(TUTORIAL, server.url, desk, installed=site)
        assert [server.http.get(page).status_code for page in ("/", "/docs")] == [200, 200]
    first, second, review = (json.loads((desk / f"{name}.json").read_text()) for name in ("week-1", "week-2", "review"))

    bearing = next(order for order in first["orders"] if order["item"] == "00412")
    assert f"> {bearing['reason'].partition(' and the target')[0]}\n" in TUTORIAL.read_text(encoding="utf-8")
    assert [(row["reference"], row["blocked_by"]) for row in first["promises"] if "blocked_by" in row] == [
        ("SO-2208", "MOTOR-3")
    ]
    assert {order["supplier"] for order in first["orders"] if order["item"] == "MOTOR-3"} == {"V-EXPRESS", "V-MOTORS"}
    assert ("DRUM-L", "defer") in [(row["item"], row["action"]) for row in first["changes"]]

    assert {line["status"] for line in review["lines"]} == {"sent"}
    cells = {cell for sheet in openpyxl.load_workbook(desk / "orders.xlsx") for row in sheet.values for cell in row}
    assert {order["item"] for order in first["orders"]} <= cells
    assert second["system_version"] == 2
    assert not [warning for warning in second["warnings"] if warning["code"] == "approved_not_on_order"]
