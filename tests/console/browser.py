"""Real Chromium, and systems to look at in it. The screenshot and the benchmark use these too."""

import os
import random
import re
import shutil
from contextlib import contextmanager

BROWSER_VARIABLE = "TEST_CHROMIUM"
_NAMES = ("chromium", "chromium-browser", "google-chrome", "chrome")
_STAY_OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
]


def find_chromium():
    return os.environ.get(BROWSER_VARIABLE) or next(filter(None, map(shutil.which, _NAMES)), None)


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=_STAY_OFFLINE)
        yield browser
        browser.close()


def wait_until_drawn(page):
    page.locator("main h1, main .problem").first.wait_for()
    page.locator(".loading, progress, .chart:empty").first.wait_for(state="detached")


def show(page, address):
    """Go to another page of the console without loading it anew."""
    page.evaluate("hash => new Promise(done => { onhashchange = () => done(); location.hash = hash })", f"#/{address}")
    wait_until_drawn(page)


def store_shop(http, name, part_count, weeks=1):
    """A shop with a job type for every ten parts, and a decision in each week that orders every part."""
    draw = random.Random(0)
    ids = [f"P-{number:04}" for number in range(part_count)]
    parts = [{"id": part, "lead_time": draw.randint(1, 6), "holding_cost": 1, "unit_cost": 200} for part in ids]
    jobs = [
        {
            "id": f"J-{first // 10:03}",
            "needs": dict.fromkeys([*ids[first : first + 10], *draw.sample(ids[:40], 4)], 1),
            "backorder_cost": 300,
            "demand": {"distribution": "poisson", "mean": 0.5},
        }
        for first in range(0, part_count, 10)
    ]
    http.put(f"/v1/systems/{name}", json={"kind": "assembly", "parts": parts, "jobs": jobs}).raise_for_status()
    backorders = [{"item": job["id"], "quantity": 1, "reference": f"WO-{job['id']}"} for job in jobs]
    # The quickest policy: it is the page that is on trial here.
    policy = {"allocation": "first_come", "ordering": "independent"}
    for period in range(1, weeks + 1):
        body = {"state": {"period": period, "backorders": backorders}, "policy": policy}
        http.post(f"/v1/systems/{name}/decisions", json=body).raise_for_status()


def number(text):
    """The figure with which a cell starts."""
    return float(re.match(r"-?[0-9.]+", text.replace(",", "").replace("−", "-"))[0])


def first_line(text):
    return text.splitlines()[0]
