"""Runs in Tryton's own environment: the server, with a calendar that a test can turn forward."""

import datetime
import sys
from pathlib import Path

from trytond.application import app
from trytond.ir.date import Date
from trytond.pool import Pool
from trytond.rpc import RPC
from werkzeug.serving import run_simple

clock, port = Path(sys.argv[1]), int(sys.argv[2])
Date.today = classmethod(lambda cls, timezone=None: datetime.date.fromisoformat(clock.read_text()))
pool = Pool("shop")
pool.init()
# Lets the test post a history without a shipment for each move. The connector never calls this.
Move = pool.get("stock.move")
Move.check_origin = classmethod(lambda cls, moves, types=None: None)
Move.__rpc__["do"] = RPC(readonly=False, instantiate=0, check_access=False, result=lambda _: None)
run_simple("127.0.0.1", port, app)
