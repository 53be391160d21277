import time


def finished(client, accepted, seconds=180):
    """Follow a 202 to its task's end."""
    deadline = time.monotonic() + seconds
    while (task := client.get(accepted.headers["Location"]).json())["status"] in ("queued", "running"):
        assert time.monotonic() < deadline, task
        time.sleep(0.05)
    return task


def until(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, f"This did not come about in {seconds} seconds."
        time.sleep(0.05)
