"""The `stockwright` command, with routes added whose solves last as long as a test wants, or fail."""

from app.cli.main import cli
from app.http.solving import Solve
from app.main import app
from tests.operations import solves


def hold(folder: str, solve: Solve):
    return solve(solves.hold, folder)


def fail(solve: Solve):
    return solve(solves.fail_oddly)


if __name__ in ("__main__", "__mp_main__"):
    app.post("/test/hold")(hold)
    app.post("/test/fail")(fail)
if __name__ == "__main__":
    cli()
