import time


def finished(client, accepted, seconds=180):
    """Follow a 202 to its task's end."""
    deadline = time.monotonic() + seconds
    while (task := client.get(accepted.headers["Location"]).json())["status"] in ("queued", "running"):
        assert time.monotonic() < deadline, task
        time.sleep(0.05)
    return task
