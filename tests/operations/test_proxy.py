"""Behind a real nginx, under a path prefix."""

import httpx
import pytest

from tests.console.browser import chromium, find_chromium
from tests.operations.proxies import nginx
from tests.operations.tools import SYSTEM, bearer, make_key
from tests.services import Server


def test_nginx_gets_nothing_without_a_key_and_all_under_a_prefix_with_one(tmp_path):
    url = f"sqlite:///{tmp_path}/test.db"
    with Server(url, tmp_path, "--root-path", "/stock", env={"STOCKWRIGHT_SOLVER_PROCESSES": "0"}) as server:
        assert "no API key yet, and a proxy could open the service" in server.log.read_text()
        assert server.http.get("/v1/systems").status_code == 200
        keeping, stripping = (f"location /stock/ {{ proxy_pass {server.url}{end}; }}" for end in ("", "/"))
        with nginx(keeping) as first, nginx(stripping) as second, httpx.Client(trust_env=False, timeout=60) as http:
            refused = http.get(f"{second}/stock/v1/systems")
            assert (refused.status_code, "stockwright keys create" in refused.text) == (403, True)
            secret = make_key(url, "erp")
            http.headers.update(bearer(secret))
            for name, proxy in [("first", first), ("second", second)]:
                stored = http.put(f"{proxy}/stock/v1/systems/{name}", json={**SYSTEM, "name": f"The {name} shop"})
                assert http.get(proxy + stored.headers["Location"]).json()["id"] == name
                assert http.get(f"{proxy}/stock/openapi.json").json()["servers"] == [{"url": "/stock"}]
            assert server.http.get("/stock").headers["Location"] == "/stock/"
            browse(f"{second}/stock/", secret)


def browse(address, secret):
    if not find_chromium():
        pytest.skip("the pages need Chromium")
    with chromium() as browser:
        page, answers = browser.new_page(), {}
        page.set_default_timeout(120_000)
        page.on("response", lambda response: answers.update({response.url: response.status}))
        page.add_init_script(f"sessionStorage.setItem('stockwright.key', '{secret}')")
        page.goto(address)
        page.get_by_text("The first shop").first.wait_for(state="attached")
        page.goto(f"{address}docs")
        page.get_by_text("/v1/decisions").first.wait_for()
    assert {url: status for url, status in answers.items() if status >= 400 or not url.startswith(address)} == {}
