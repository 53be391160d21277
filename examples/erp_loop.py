"""One round of an ERP integration: read the state, get a decision, write its orders back as draft requisitions.

    python examples/erp_loop.py http://127.0.0.1:8000 SYSTEM_ID erp.db [YYYY-MM-DD]

The ERP here is a SQLite file with the tables of `examples/erp.sql`. For yours, rewrite `read_state` and
`write_back`, and keep the three things that stop anything from being ordered twice:

1. Drafts count as on order, so the next run sees what this one asked for.
2. The idempotency key is a digest of the request, so a retry or a second copy of this job gets the same decision.
3. The ERP takes one line for each decision, supplier and item, so writing that decision back again changes nothing.
"""

import hashlib
import json
import os
import sqlite3
import sys
import urllib.error
import urllib.parse
import urllib.request
from contextlib import closing
from datetime import date
from typing import Any

STATE_QUERIES = {
    "on_hand": "SELECT item, quantity FROM stock ORDER BY item",
    "on_order": """SELECT item, ordered - received AS quantity, due_date, reference FROM purchase_lines
                   WHERE status IN ('draft', 'open') AND ordered > received ORDER BY reference, item""",
    "backorders": "SELECT item, quantity, opened_on, reference FROM open_work_orders ORDER BY reference",
}


def read_state(erp: sqlite3.Connection, today: str) -> dict[str, Any]:
    erp.row_factory = sqlite3.Row
    return {"as_of": today} | {table: list(map(dict, erp.execute(query))) for table, query in STATE_QUERIES.items()}


def get_decision(system_url: str, state: dict[str, Any]) -> dict[str, Any]:
    version = call(system_url)["version"]
    body = json.dumps({"state": state}).encode()
    key = f"v{version}-{hashlib.sha256(body).hexdigest()}"
    return call(f"{system_url}/decisions", body, {"Content-Type": "application/json", "Idempotency-Key": key})


def write_back(erp: sqlite3.Connection, decision: dict[str, Any]) -> int:
    """Gives the number of new lines."""
    # One requisition for each supplier, as a part may be bought from two.
    lines = [
        (f"SW-{decision['id']} {row.get('supplier', '')}".strip(), row["item"], row["quantity"], row["due_date"])
        for row in decision["orders"]
    ]
    with erp:
        return erp.executemany(
            """INSERT INTO purchase_lines (reference, item, ordered, due_date, status) VALUES (?, ?, ?, ?, 'draft')
               ON CONFLICT (reference, item) DO NOTHING""",
            lines,
        ).rowcount


def call(url: str, body: bytes | None = None, headers: dict[str, str] | None = None) -> dict[str, Any]:
    request = urllib.request.Request(url, body, headers or {})
    if key := os.environ.get("STOCKWRIGHT_API_KEY"):
        request.add_header("Authorization", f"Bearer {key}")
    try:
        with urllib.request.urlopen(request, timeout=300) as response:
            return json.load(response)
    except urllib.error.HTTPError as error:
        sys.exit(f"Nothing was ordered. The service answered {error.code}: {error.read().decode()}")
    except OSError as error:
        sys.exit(f"Nothing was ordered, and it is safe to run this again. The service did not answer: {error}")


def main(service: str, system_id: str, database: str, today: str | None = None) -> None:
    with closing(sqlite3.connect(database)) as erp:
        state = read_state(erp, today or date.today().isoformat())
        decision = get_decision(f"{service}/v1/systems/{urllib.parse.quote(system_id, safe='')}", state)
        for warning in decision["warnings"]:
            print(f"{warning['code']}: {warning['message']}", file=sys.stderr)
        print(f"{write_back(erp, decision)} new requisition lines")


if __name__ == "__main__":
    main(*sys.argv[1:]) if len(sys.argv) in (4, 5) else sys.exit(__doc__)
