"""What goes wrong inside a piece becomes an answer, and gives nothing away."""

import json

import pytest

from app.faults import invalid
from app.tasks.runner import answer
from app.usecases import batches
from app.usecases.common.work import Work, run_here
from tests.tasks.samples import store


def raising(error):
    def run(request, piece, report):
        raise error

    return run


@pytest.mark.parametrize(
    ("run", "status"),
    [
        (raising(invalid("/system", "too_large", "Use a shorter horizon.")), 422),
        (raising(RuntimeError("secret")), 500),
        (lambda request, piece, report: float("nan"), 500),
    ],
)
def test_a_piece_that_fails_gives_a_problem(run, status):
    error = answer(Work("test", list, run, list), "run", {}, 0, lambda share: None)["error"]
    assert json.loads(error)["status"] == status
    assert "secret" not in error


def test_an_unexpected_error_fails_one_request_of_a_batch(monkeypatch):
    decide = batches.decide
    monkeypatch.setattr(batches, "decide", lambda question: decide(question) if question.seed != 1 else 1 / 0)
    request = batches.complete_batch({"requests": [{"system": store(), "seed": seed} for seed in range(5)]})
    items = run_here(batches.BATCH, request)["items"]
    assert [item.get("problem", {}).get("status") for item in items] == [None, 500, None, None, None]
