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


def purchases(client, decision):
    """The lines under review that are bought from a supplier, by item."""
    lines = client.get(f"/v1/systems/shop/decisions/{decision['id']}/review").json()["lines"]
    return {line["item"]: line for line in lines if line["action"] == "order" and "supplier" in line}


def approve(client, decision, only=None, **more):
    """Approves the purchases, with so much `more` of some items. Gives the drafts that the ERP should get."""
    lines, drafts = [], {}
    for item, line in purchases(client, decision).items():
        if only is None or item in only:
            quantity = line["proposed"] + more.get(item, 0)
            lines.append({"line": line["line"], "status": "approved", "quantity": quantity})
            drafts.setdefault(line["supplier"].split(" #")[0], {})[item] = quantity
    assert lines
    answer = client.put(f"/v1/systems/shop/decisions/{decision['id']}/review", json={"lines": lines})
    assert answer.status_code == 200, answer.text
    return list(drafts.items())


def statuses(client, decision):
    return {item: line["status"] for item, line in purchases(client, decision).items()}


def same(drafts, expected):
    def plain(own):
        return sorted((supplier, sorted(lines.items())) for supplier, lines in own)

    assert plain(drafts) == plain(expected)
