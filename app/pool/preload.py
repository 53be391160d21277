"""Prepares the fork server, which alone imports this. Each solver process is a fork of it, ready in milliseconds."""

import importlib
import os
import pkgutil
import signal
from multiprocessing import spawn

from app.logs import configure_logging
from app.pool.processes import ONE_THREAD, ease_garbage_collection

os.environ.update(ONE_THREAD)
signal.signal(signal.SIGTERM, signal.SIG_IGN)
configure_logging("warning")
# Each fork would run the main script of the program that holds the service again, with all that it does.
_prepare = spawn.prepare
spawn.prepare = lambda data: _prepare({key: value for key, value in data.items() if not key.startswith("init_main")})

for package in ("app.solvers", "app.usecases"):
    for module in pkgutil.walk_packages(importlib.import_module(package).__path__, f"{package}."):
        importlib.import_module(module.name)
# Compiled here, the loops are ready in every fork, and no solve spends its time limit on them.
importlib.import_module("app.solvers.assembly.compile").warm_up()
ease_garbage_collection()
