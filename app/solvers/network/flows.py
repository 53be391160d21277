"""The demand that reaches each location, counted in steps of the grid."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from app.solvers.arrays import Floats
from app.solvers.demand import ZERO, Distribution, NegativeBinomial, Pmf, Poisson
from app.solvers.demand import convolve as convolve_arrays
from app.solvers.demand.distributions import in_steps, work_in_steps
from app.solvers.demand.distributions import moments as moments
from app.solvers.demand.distributions import support as support
from app.solvers.engine import Curve
from app.solvers.network.limits import MAX_CELLS, Meter, check_size, pass_seconds
from app.solvers.network.model import Network, Timeline

Law = Distribution | Pmf


def demand_moments(network: Network, timeline: Timeline) -> Floats:
    """Echelon demand as [location, slot, regime, (mean, variance)]."""
    check_size(2 * len(network.locations) * len(timeline) * network.regimes, MAX_CELLS, "demand figures")
    table = np.zeros((len(network.locations), len(timeline), network.regimes, 2))
    known: dict[int, tuple[float, float]] = {}
    for index, location in network.upwards():
        for regime, stream in enumerate(location.demand):
            laws = [stream.at(network.period + slot) for slot in range(len(timeline))]
            known.update((key, moments(law)) for key, law in {id(law): law for law in laws}.items())
            table[index, :, regime] = [known[id(law)] for law in laws]
        if location.supplier is not None:
            table[location.supplier] += table[index]
    return table


def as_pmf(law: Law) -> Pmf:
    return law if isinstance(law, Pmf) else law.pmf


def _total(laws: Sequence[Law]) -> Law:
    """The sum of independent demands, in closed form where there is one."""
    if len(laws) == 1:
        return laws[0]
    poisson_mean = math.fsum(law.mean for law in laws if isinstance(law, Poisson))
    others = {id(law): law for law in laws if not isinstance(law, Poisson)}
    parts: list[Law] = [Poisson(poisson_mean)] if poisson_mean else []
    for key, times in Counter(id(law) for law in laws if id(law) in others).items():
        law = others[key]
        closed = isinstance(law, NegativeBinomial) and times > 1
        parts.append(_repeated_lumpy(law, times) if closed else as_pmf(law).repeated(times))
    while len(parts) > 1:
        pairs = [as_pmf(first) + as_pmf(second) for first, second in zip(parts[::2], parts[1::2], strict=False)]
        parts = [*pairs, *parts[2 * len(pairs) :]]
    return parts[0] if parts else ZERO


def _repeated_lumpy(law: Law, times: int) -> Law:
    assert isinstance(law, NegativeBinomial)
    return NegativeBinomial(law.mean * times, law.variance * times)


class Flow:
    """One location's echelon demand. Periods are offsets from the state's, and alike periods share a key."""

    def __init__(self, network: Network, laws: list[tuple[Law, ...]], keys: list[int], timeline: Timeline) -> None:
        self.transitions = network.transitions
        self.laws, self.keys, self.timeline = laws, keys, timeline
        self._pmfs: dict[int, list[Pmf]] = {}
        self._recent: dict[tuple[int, ...], Pmf] = {}

    @staticmethod
    def of_customers(network: Network, index: int, timeline: Timeline, step: float, meter: Meter) -> "Flow":
        streams = network.locations[index].demand
        rows = [tuple(stream.at(network.period + slot) for stream in streams) for slot in range(len(timeline))]
        names: dict[tuple[int, ...], int] = {}
        keys = [names.setdefault(tuple(map(id, row)), len(names)) for row in rows]
        distinct = list(dict(zip(keys, rows, strict=True)).values())
        laws = {id(law): law for row in distinct for law in row}
        size = sum(map(support, laws.values()))
        check_size(2 * size / step, MAX_CELLS, "demand probabilities")
        meter.charge(len(laws) * pass_seconds(0) + pass_seconds(sum(work_in_steps(law, step) for law in laws.values())))
        rescaled = {key: _rescaled(law, step) for key, law in laws.items()}
        return Flow(network, [tuple(rescaled[id(law)] for law in row) for row in distinct], keys, timeline)

    @staticmethod
    def merged(network: Network, parts: Sequence["Flow"], meter: Meter) -> "Flow":
        if len(parts) == 1:
            return parts[0]
        names: dict[tuple[int, ...], int] = {}
        keys = [names.setdefault(row, len(names)) for row in zip(*(part.keys for part in parts), strict=True)]
        laws = []
        for row in names:
            by_regime = list(zip(*(part.laws[key] for part, key in zip(parts, row, strict=True)), strict=True))
            sizes = [len(as_pmf(law).probabilities) for same in by_regime for law in same if type(law) is not Poisson]
            meter.charge(len(sizes) * pass_seconds(0) + pass_seconds(3 * sum(sizes)))
            laws.append(tuple(map(_total, by_regime)))
        return Flow(network, laws, keys, parts[0].timeline)

    def key(self, offset: int) -> int:
        """−1 once costs have ended."""
        slot = self.timeline.slot(offset)
        return self.keys[slot] if slot < len(self.keys) else -1

    def pmfs(self, offset: int) -> list[Pmf]:
        """One period's demand in each regime."""
        key = self.key(offset)
        if key not in self._pmfs:
            self._pmfs[key] = [ZERO if key < 0 else as_pmf(law) for law in self.laws[key]]
        return self._pmfs[key]

    def total(self, first: int, stop: int) -> Pmf:
        """The demand of the periods from `first` to before `stop`, in a system without regimes."""
        keys = tuple(sorted(key for key in map(self.key, range(first, stop)) if key >= 0))
        if keys not in self._recent:
            if len(self._recent) > 8:
                self._recent.clear()
            self._recent[keys] = as_pmf(_total([self.laws[key][0] for key in keys]))
        return self._recent[keys]

    def forget(self) -> None:
        self._recent.clear()

    def is_brief(self, first: int, stop: int, width: int) -> bool:
        """Whether convolving period by period is quicker than finding the distribution of their total."""
        return stop == first + 1 or (stop <= first + 4 and width < 300 and len(self.laws) > 1)

    def expected(self, curve: Curve, first: int, stop: int, low: int, high: int, stride: int = 1) -> Floats:
        """E f(regime at `stop`, y − the demand from `first` to before `stop`), by the regime at `first`."""
        if first == stop:
            return curve.window(low, high)
        if self.transitions is None and not self.is_brief(first, stop, high - low):
            return curve.after_demand([self.total(first, stop)], low, high)
        for offset in reversed(range(first, stop)):
            curve = Curve(low, curve.next_regime(self.transitions).after_demand(self.pmfs(offset), low, high), stride)
        return curve.values

    def so_far(self, offset: int, regime: int) -> Iterator[tuple[int, Floats]]:
        """For each period from `offset`: the least demand before it, and the chances of [its regime, demand]."""
        low, joint = 0, np.eye(len(self.laws[0]))[:, regime, None]
        while True:
            yield low, joint
            pmfs = self.pmfs(offset)
            least = min(pmf.low for pmf in pmfs)
            onward = np.zeros((len(pmfs), joint.shape[1] + max(pmf.high for pmf in pmfs) - least))
            for row, chances, pmf in zip(onward, joint, pmfs, strict=True):
                summed = convolve_arrays(chances, pmf.probabilities)
                row[pmf.low - least : pmf.low - least + len(summed)] = summed
            joint = onward if self.transitions is None else self.transitions.T @ onward
            kept = Pmf.trimmed(0, joint.sum(axis=0))
            low, joint, offset = low + least + kept.low, joint[:, kept.low : kept.high + 1], offset + 1

    def totals(self, offset: int, regime: int) -> Iterator[Pmf]:
        """The demand of 0, 1, 2, … periods from `offset`."""
        return (Pmf(low, joint.sum(axis=0)) for low, joint in self.so_far(offset, regime))

    def rest(self, offset: int, regime: int) -> Pmf:
        """The demand from `offset` to the horizon."""
        if self.transitions is None:
            return self.total(offset, len(self.timeline))
        return next(islice(self.totals(offset, regime), len(self.timeline) - offset, None))

    def quantile(self, periods: int, probability: float, meter: Meter) -> int:
        """The highest quantile of that many periods' demand, whatever the period and regime that they start in."""
        regimes = len(self.laws[0])
        windows = {tuple(map(self.key, range(slot, slot + periods))): slot for slot in range(len(self.timeline))}
        meter.charge(len(windows) * periods * regimes**2 * pass_seconds(1000))
        return max(
            next(islice(self.totals(slot, regime), periods, None)).quantile(probability)
            for slot in windows.values()
            for regime in range(regimes)
        )


def _rescaled(law: Distribution, step: float) -> Law:
    if step == 1:
        return law
    # A copy, so that the full-size pmf is not kept with the forecast.
    return replace(law).pmf.scaled(round(1 / step)) if step < 1 else in_steps(law, step)
