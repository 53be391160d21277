"""The service works when installed away from the checkout."""

import subprocess
import sys

import pytest

from app.samples import assembly
from tests.services import ROOT, Server


def wheel(folder):
    # Built by way of the source archive, so that both are tried.
    subprocess.run([sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, ROOT], check=True)
    return next(folder.glob("*.whl"))


def git_url(folder):
    if not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    return f"git+{ROOT.as_uri()}"


@pytest.mark.parametrize("source", [wheel, git_url])
def test_an_installed_service_migrates_decides_and_serves_its_pages(source, tmp_path):
    site = tmp_path / "site"
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--no-build-isolation", "--no-index"]
    subprocess.run([*pip, "--no-compile", "--target", site, source(tmp_path)], check=True)
    assert (site / "app/migrations/env.py").exists()
    command = [site / "bin/stockwright"]
    with Server("sqlite:///new.db", tmp_path, command=command, env={"PYTHONPATH": str(site)}, cwd=tmp_path) as server:
        assert server.http.put("/v1/systems/shop", json=assembly.SYSTEM).status_code == 201
        body = {"state": assembly.STATE, "policy": {"ordering": "clark_scarf"}}
        assert server.http.post("/v1/systems/shop/decisions", json=body).json()["orders"]
        assert [server.http.get(page).status_code for page in ("/", "/docs")] == [200, 200]
