"""The examples and exercises of Muckstadt and Sapra, Principles of Inventory Management (2010).

textbook.json holds their data with recomputed answers, since the book has misprints. A function named after an
example's `model` asks the service and returns the figures under the file's names.
"""

import json
from pathlib import Path

import numpy as np
import pytest

EXAMPLES = json.loads(Path(__file__).with_name("textbook.json").read_text())


def examples_for(namespace):
    return [pytest.param(example, id=example["id"]) for example in EXAMPLES if example["model"] in namespace]


def check(example, found):
    """Every figure found that the example states must agree with it, and there must be some."""
    expected = example["recomputed"]
    shared = found.keys() & expected.keys()
    assert shared
    for name in shared:
        _agree(found[name], expected[name], example["within"], name)


def _agree(found, expected, within, name):
    if isinstance(found, dict):
        for key, value in found.items():
            _agree(value, expected[key], within, f"{name}.{key}")
    elif isinstance(found, list):
        assert len(found) == len(expected), name
        for at, (value, wanted) in enumerate(zip(found, expected, strict=True)):
            _agree(value, wanted, within, f"{name}[{at}]")
    elif expected is None:
        assert found is None, name
    else:
        assert found == pytest.approx(expected, abs=within, rel=1e-8), name


def column(rows, name):
    return [row[name] for row in rows]


def poisson(mean):
    return {"distribution": "poisson", "mean": mean}


def discrete(values, probabilities):
    return {"distribution": "discrete", "values": list(values), "probabilities": list(probabilities)}


def demand(law):
    """One of the file's distributions as a forecast."""
    match law["type"]:
        case "discrete_uniform":
            values = range(law["low"], law["high"] + 1)
            return discrete(values, np.full(len(values), 1 / len(values)))
        case "pmf_from_zero":
            return discrete(range(len(law["probabilities"])), law["probabilities"])
        case "geometric":
            return {
                "distribution": "negative_binomial",
                "mean": law["mean"],
                "variance": law["mean"] * (1 + law["mean"]),
            }
    return {"distribution" if key == "type" else key: value for key, value in law.items()}


def pick(source, *names):
    return {name: source[name] for name in names if name in source}
