"""How the console's files are served. These need no browser."""

import re

import pytest

from tests.services import ROOT

FOLDER = ROOT / "app" / "console"


def test_the_page_allows_no_other_host_and_no_inline_script(client):
    page = client.get("/")
    assert page.headers["content-type"] == "text/html; charset=utf-8"
    policy = dict(rule.split(" ", 1) for rule in page.headers["content-security-policy"].split("; "))
    assert policy["default-src"] == "'none'"
    assert set(policy.values()) == {"'none'", "'self'", "'script'"}


def test_all_that_the_page_and_its_modules_name_is_served(client):
    named = set(re.findall(r'(?:href|src)="(console/[^"]+)"', client.get("/").text))
    for module in FOLDER.rglob("*.js"):
        for target in re.findall(r'from "(\.[^"]+)"', module.read_text(encoding="utf-8")):
            named.add((module.parent / target).resolve().relative_to(FOLDER.parent.resolve()).as_posix())
    scripts = {path for path in named if path.endswith(".js")}
    assert len(scripts) == len(list(FOLDER.rglob("*.js")))
    assert {client.get(f"/{path}").status_code for path in named} == {200}
    assert {client.get(f"/{path}").headers["content-type"] for path in scripts} == {"text/javascript; charset=utf-8"}


def test_an_unchanged_file_is_not_sent_again(client):
    tag = client.get("/console/main.js").headers["etag"]
    assert client.get("/console/main.js", headers={"If-None-Match": tag}).status_code == 304


@pytest.mark.parametrize("path", ["nothing.js", "lib", "%2e%2e/settings.py", "%00", "x" * 5000])
def test_nothing_else_is_served(client, path):
    assert client.get(f"/console/{path}").status_code == 404


def test_the_chart_library_comes_with_its_licence(client):
    assert "MIT License" in client.get("/console/vendor/uplot/LICENSE").text


def test_the_console_is_no_part_of_the_api_reference(client):
    assert not [path for path in client.get("/openapi.json").json()["paths"] if path == "/" or "console" in path]
