"""Runs statsforecast, which is no dependency of the product, in a Python of its own.

`ask` starts this file there. It reads histories as JSON and writes, for each, the methods' figures and CPU time.
"""

import json
import subprocess
import sys
import time
import warnings
from typing import Any

import numpy as np

AHEAD = 12
_Z_80 = 1.2815516


def ask(python: str, histories: list[list[float]], season_length: int, fractiles: list[float]) -> list[dict[str, Any]]:
    """With no `fractiles`, only AutoETS is run, for its time."""
    question = json.dumps([histories, season_length, fractiles])
    return list(json.loads(subprocess.check_output([python, "-P", __file__], input=question, text=True)))


def _answer(history: Any, season_length: int, fractiles: list[float]) -> dict[str, Any]:
    """`levels` are by method, then by periods covered, then by fractile."""
    from scipy.special import ndtri
    from statsforecast import models  # type: ignore[import-not-found]

    start = time.process_time()
    # Its exponential smoothing takes no season of 52 periods.
    ets = models.AutoETS(season_length=season_length if season_length <= 24 else 1).fit(history)
    forecast = ets.predict(AHEAD, level=[80])
    seconds = time.process_time() - start
    if not fractiles:
        return {"seconds": seconds}
    moments = {"AutoETS": (forecast["mean"], ((forecast["hi-80"] - forecast["mean"]) / _Z_80) ** 2)}
    for model in (models.SimpleExponentialSmoothingOptimized(), models.CrostonSBA(), models.TSB(0.1, 0.1)):
        own = model.forecast(history, AHEAD, fitted=True)
        moments[str(model)] = own["mean"], np.full(AHEAD, np.nan_to_num(np.nanmean((history - own["fitted"]) ** 2)))
    levels = {
        name: np.cumsum(means)[:, None] + ndtri(fractiles) * np.sqrt(np.cumsum(variances))[:, None]
        for name, (means, variances) in moments.items()
    }
    paths = np.cumsum(ets.simulate(AHEAD, n_paths=500, seed=0), axis=1)
    levels["AutoETS paths"] = np.quantile(paths, fractiles, axis=0).T
    return {"seconds": seconds, "levels": {name: table.tolist() for name, table in levels.items()}}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    series, length, wanted = json.load(sys.stdin)
    # The first call pays for loading.
    _answer(np.array(series[0], dtype=float), length, wanted)
    json.dump([_answer(np.array(own, dtype=float), length, wanted) for own in series], sys.stdout)
