"""`stockwright`, started again whenever it dies. Each life is a fork, which spares it the seconds of importing."""

import os

if __name__ == "__main__":
    import app.main  # noqa: F401
    from app.cli.main import cli

    for _ in range(50):
        if os.fork() == 0:
            cli()
        os.wait()
