"""Takes the manual's screenshots again, from a fresh demo: `python -m docs.images.retake`."""

import tempfile
from pathlib import Path

from tests.console.browser import chromium, show, wait_until_drawn
from tests.services import Server

FOLDER = Path(__file__).parent


def main() -> None:
    with (
        tempfile.TemporaryDirectory() as scratch,
        Server(f"sqlite:///{scratch}/demo.db", scratch, "--demo") as server,
        chromium() as browser,
    ):
        page = browser.new_page(viewport={"width": 1360, "height": 800})
        page.set_default_timeout(300_000)
        page.goto(server.url)
        wait_until_drawn(page)
        # The picture ends between two cards, however many rows they have.
        last = page.get_by_role("region", name="Open orders to expedite").bounding_box()
        page.set_viewport_size({"width": 1360, "height": round(last["y"] + last["height"]) + 15})
        page.screenshot(path=FOLDER / "today.png")

        page.set_viewport_size({"width": 1360, "height": 900})
        show(page, "orders?system=demo-plant")
        page.get_by_role("button", name="Approve these").first.click()
        quantity = page.get_by_role("spinbutton").nth(2)
        quantity.fill(str(2 * int(quantity.input_value())))
        quantity.press("Enter")
        page.locator(".effects", has_text="proposed").wait_for()
        page.screenshot(path=FOLDER / "orders.png")


if __name__ == "__main__":
    main()
