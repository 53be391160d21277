"""How far to lower a part's level because slower parts will hold its jobs up anyway.

When an order for part i arrives, the supply of every slower part is already fixed. On a small set of demand
scenarios, each slower part's shortage is put on its cheapest jobs, and their use of i is taken off i's demand. The
level then keeps its place in the distribution of what remains. A `spread` above 0 moves from that cheapest cover
towards one that delays all of a short part's jobs alike: when two parts are short, it pays to delay jobs that need
both. The idea is the stochastic program of Reiman and Wang (2015), solved roughly; it is a heuristic.
"""

from collections.abc import Iterable
from functools import lru_cache
from typing import Any

import numpy as np

from app.solvers.arrays import Floats, Ints
from app.solvers.assembly.outlook import stratified
from app.solvers.assembly.shop import Links, Shop
from app.solvers.assembly.situation import Situation

SCENARIOS = 24
# Only this much of a shortage is spread, in standard deviations: a deep one settles on the cheapest jobs.
_SPREAD_DEPTH = 2
# Counts below this are exact in single precision, which is twice as quick.
_SMALL = 1e6


class Blocking:
    def __init__(self, shop: Shop) -> None:
        self.shop = shop
        lead_times = shop.lead_times
        slowest = np.array([lead_times[kit.index].max() for kit in shop.kits])
        fastest = np.array([np.where(lead_times > 0, lead_times, shop.longest)[kit.index].min() for kit in shop.kits])
        is_held = np.array([slowest[users.index].max(initial=0) for users in shop.users]) > lead_times
        held = np.flatnonzero(is_held & (lead_times > 0))
        self._arrivals = np.unique(lead_times[held])
        self._classes = [held[lead_times[held] == arrival] for arrival in self._arrivals]
        self._bills = [_dense_if_small(shop, parts) for parts in self._classes]
        self._holders = [
            (part, int(np.searchsorted(self._arrivals, lead_times[part])), _cheapest_first(shop, shop.users[part]))
            for part in np.argsort(-lead_times, kind="stable")
            if fastest[shop.users[part].index].min(initial=shop.longest) < lead_times[part]
        ]
        self._uniforms = _scenario_uniforms(len(shop.jobs), int(self._arrivals.max(initial=0)))
        self._scenarios = lru_cache(maxsize=max(1, 2_000_000 // (self._uniforms.size + 1)))(self._draw)

    @property
    def is_possible(self) -> bool:
        return bool(self._classes)

    def _draw(self, period: int) -> tuple[Floats, Floats]:
        """The jobs, and the parts they need, that come before each class's orders do, as [item, class, scenario]."""
        jobs = np.cumsum(self.shop.outlook.draw(period + 1, self._uniforms), axis=1)[:, self._arrivals - 1]
        return jobs, self.shop.usage(jobs.reshape(len(jobs), -1)).reshape(-1, *jobs.shape[1:])

    def lowering(self, situation: Situation, waiting: Floats, levels: Floats, spread: Floats) -> Floats:
        """How much to take off `levels`, as [part, path], given the jobs still `waiting` after allocation."""
        lowering = np.zeros((len(self.shop.parts), situation.paths))
        if not self.is_possible:
            return lowering
        horizon, period = self.shop.horizon, situation.period
        steady = self.shop.outlook.is_stationary and (horizon is None or period + self.shop.longest <= horizon)
        jobs, usage = self._scenarios(1 if steady else period)
        blocked = self._blocked(situation, waiting, jobs, usage, spread)
        for index, (parts, bill) in enumerate(zip(self._classes, self._bills, strict=True)):
            demand = usage[parts, index][:, None]
            unused = (bill @ blocked[:, index].reshape(len(jobs), -1)).reshape(len(parts), -1, SCENARIOS)
            mean, upside = _mean_and_upside(demand)
            new_mean, new_upside = _mean_and_upside(demand - unused)
            ratio = np.where(upside > 0, new_upside / (upside + 1e-300), 1.0)
            lowered = new_mean + (levels[parts] - mean) * ratio
            lowering[parts] = np.clip(levels[parts] - lowered, 0, unused.max(axis=2))
        return lowering

    def _blocked(self, situation: Situation, waiting: Floats, jobs: Floats, usage: Floats, spread: Floats) -> Floats:
        """The jobs that wait for slower parts when each class's orders arrive, as [job, class, path, scenario]."""
        lacking = (situation.owed - situation.supply[self._arrivals]).transpose(1, 0, 2)
        kind: Any = np.float32 if max(situation.owed.max(), usage.max(), np.abs(lacking).max()) < _SMALL else np.float64
        lacking, usage = lacking.astype(kind)[..., None], usage.astype(kind)[:, :, None]
        present = waiting.astype(kind)[:, None, :, None] + jobs.astype(kind)[:, :, None]
        owed = self.shop.usage(waiting).astype(kind)[:, None, :, None]
        cheapest, share = np.zeros_like(present), np.zeros_like(present)
        for part, classes, users in self._holders:
            short = np.maximum(lacking[part, :classes] + usage[part, :classes], 0)
            if not short.any():
                continue
            usual = _SPREAD_DEPTH * usage[part, :classes].std(axis=2, keepdims=True)
            own = np.minimum(np.minimum(short, usual) / np.maximum(owed[part] + usage[part, :classes], 1), 1)
            pairs = list(zip(users.index.tolist(), users.quantity.tolist(), strict=True))
            for job, need in pairs:
                np.maximum(share[job, :classes], own, out=share[job, :classes])
                short -= need * cheapest[job, :classes]
            np.maximum(short, 0, out=short)
            for job, need in pairs:
                more = np.minimum(short / need, present[job, :classes] - cheapest[job, :classes])
                cheapest[job, :classes] += more
                short -= need * more
        share *= present - cheapest
        share *= spread.astype(kind)[:, None]
        return np.add(share, cheapest, out=share)


def bottlenecks(situation: Situation, parts: Iterable[int]) -> dict[int, int]:
    """For each part, the slower one most likely to be short when an order for it arrives, on the first path."""
    shop, found = situation.shop, {}
    coming = np.cumsum(shop.outlook.mean(situation.period + 1, shop.longest), axis=1)
    need = situation.owed + shop.usage(coming)
    strain = (need - situation.supply[1:, :, 0].T) / np.sqrt(shop.grains[:, None] * (need + 1))
    for part in parts:
        lead_time = shop.parts[part].lead_time
        others = np.concatenate([[part], *(shop.kits[job].index for job in shop.users[part].index)])
        if lead_time and len(slower := others[shop.lead_times[others] > lead_time]):
            found[part] = int(slower[np.argmax(strain[slower, lead_time - 1])])
    return found


def _cheapest_first(shop: Shop, users: Links) -> Links:
    order = np.argsort((shop.late_costs + shop.kit_holding)[users.index] / users.quantity, kind="stable")
    return Links(users.index[order], users.quantity[order])


def _dense_if_small(shop: Shop, parts: Ints) -> Floats:
    bill = shop.bill[parts].astype(np.float32 if shop.bill.data.max() < _SMALL else np.float64)
    return bill.toarray() if len(shop.jobs) <= 32 else bill


def _scenario_uniforms(jobs: int, periods: int) -> Floats:
    """Fixed numbers, so that the rule depends on the system alone. Mirrored pairs keep the means right."""
    half = stratified(np.random.default_rng(0), (jobs, periods, SCENARIOS // 2))
    return np.concatenate([half, np.minimum(1 - half, 1 - 1e-16)], axis=2)


def _mean_and_upside(demand: Floats) -> tuple[Floats, Floats]:
    mean = demand.mean(axis=2)
    above = np.maximum(demand - mean[:, :, None], 0)
    return mean, np.sqrt(np.einsum("ips,ips->ip", above, above))
