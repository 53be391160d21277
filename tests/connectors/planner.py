"""What a planner does, through the commands and the API."""

from typer.testing import CliRunner

from app.cli.main import cli


def run(*arguments):
    return CliRunner().invoke(cli, list(map(str, arguments)), catch_exceptions=False)


def decisions(client):
    """Newest first."""
    return client.get("/v1/systems/shop/decisions").json().get("items", [])


def sync(client):
    answer = client.post("/v1/connections/shop/sync")
    assert answer.status_code == 201, answer.text
    return client.get(answer.headers["location"]).json()


def approve(client, decision, only=None, **quantities):
    """Gives the approved quantities as the ERP's drafts should show them."""
    orders = [row for row in decision["orders"] if only is None or row["item"] in only]
    lines = [
        {"line": row["line"], "status": "approved", "quantity": quantities.get(row["item"], row["quantity"])}
        for row in orders
    ]
    answer = client.put(f"/v1/systems/shop/decisions/{decision['id']}/review", json={"lines": lines})
    assert answer.status_code == 200, answer.text
    drafts = {}
    for row, line in zip(orders, lines, strict=True):
        drafts.setdefault(row["supplier"].split(" #")[0], {})[row["item"]] = line["quantity"]
    return list(drafts.items())


def statuses(client, decision):
    lines = client.get(f"/v1/systems/shop/decisions/{decision['id']}/review").json()["lines"]
    return {line["item"]: line["status"] for line in lines if line["action"] == "order"}


def same(drafts, expected):
    def plain(own):
        return sorted((supplier, sorted(lines.items())) for supplier, lines in own)

    assert plain(drafts) == plain(expected)
