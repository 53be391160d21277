"""Lays a shop out as the `records` that the compiled loops read."""

import hashlib
import math
from collections import defaultdict
from functools import lru_cache
from itertools import groupby
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from app.solvers.assembly.coordinated.records import (
    BUILDS,
    JOBS,
    MAX_STEPS,
    NEVER,
    ORDERS,
    RUNS,
    Claim,
    Line,
    Node,
    Point,
    Source,
    Stream,
    Tables,
    Tier,
    Use,
)
from app.solvers.assembly.shop import Kit, Offer, Shop
from app.solvers.assembly.tuning import LEAST_ADDED_HOLDING
from app.solvers.errors import TooLarge

MAX_USES = 3_000_000


def name_key(*names: object) -> int:
    """Random numbers follow from names, so that no other item, and no order of rows, changes them."""
    return int.from_bytes(hashlib.blake2b(repr(names).encode(), digest_size=8).digest())


@lru_cache(maxsize=16)
def tables_of(shop: Shop) -> Tables:
    parts = _parts(shop)
    streams, claims, kits = _claims(shop)
    lines, by_claim = _lines(parts, claims, kits)
    makers = np.flatnonzero(np.isin(claims["kind"], (ORDERS, BUILDS)))
    makers = makers[np.argsort(claims["makes"][makers], kind="stable")]
    _ranges(parts, "maker", claims["makes"][makers])
    runs = np.flatnonzero(claims["kind"] == RUNS)
    parts["runs"][claims["makes"][runs]] = runs
    nodes, uses = _explode(shop, parts, streams, [kits[first] for first in streams["first_claim"]], claims, lines)
    sources, tiers = _sources(shop, parts)
    parts["span"] = _spans(shop, claims, lines)
    _mark_contested(parts, claims, lines)
    parts["is_lone"] = _is_lone(shop, parts, claims, lines)
    claim_of, firm = streams["stop_claim"][: len(shop.jobs)] - 1, np.flatnonzero(claims["kind"] == ORDERS)
    delays = np.ones((len(shop.offers), max(len(offer.delay) for _, offer in shop.offers)))
    for number, (_, offer) in enumerate(shop.offers):
        if len(offer.delay) > 1:
            delays[number, : len(offer.delay) - 1] = np.cumsum(offer.delay[:-1])
    order = _order(parts, claims, lines, shop.bottom_up)
    parts["rank"][order] = np.arange(len(order))
    return Tables(
        parts, claims, lines, by_claim, makers, streams, nodes, uses, sources, tiers, order, claim_of, firm, delays
    )


def _ranges(rows: Any, name: str, owners: Any) -> None:
    bounds = np.searchsorted(owners, np.arange(len(rows) + 1))
    rows[f"first_{name}"], rows[f"stop_{name}"] = bounds[:-1], bounds[1:]


def _parts(shop: Shop) -> Any:
    rows = Point.table(len(shop.parts), runs=-1)
    for name in ("lead_time", "repair_time", "good_share", "setup_loss", "order_cost", "safety_stock", "repair_share"):
        rows[name] = [getattr(part, name) for part in shop.parts]
    # Worn units that rest on the shelf can be sent off a period after their job at the soonest.
    rows["repair_time"] += [part.repair_cost is not None for part in shop.parts]
    rows["holding"], rows["unit_cost"], rows["salvage"] = shop.holding, shop.unit_costs, shop.salvage
    rows["last_order"] = [NEVER if part.last_order is None else part.last_order for part in shop.parts]
    rows["made"] = [bool(part.components) for part in shop.parts]
    rows["least"] = [part.smallest_order for part in shop.parts]
    rows["pack"] = [part.multiple for part in shop.parts]
    rows["key"] = [name_key("part", part.name or index) for index, part in enumerate(shop.parts)]
    below = np.array([sum(shop.holding[own] * need for own, need in part.components) for part in shop.parts])
    rows["added"] = np.maximum(shop.holding - below, LEAST_ADDED_HOLDING * shop.holding)
    waited = np.maximum(shop.discount ** rows["lead_time"].astype(float), 1e-100)
    rows["interest"] = (1 - shop.discount) * shop.unit_costs / waited * (1 - rows["made"])
    return rows


def _steps(ladder: tuple[float, ...]) -> list[tuple[int, int, float]]:
    """The ages from which and before which each cost holds. A long ladder keeps its largest steps."""
    rises = sorted(range(1, len(ladder)), key=lambda age: ladder[age - 1] - ladder[age])[: MAX_STEPS - 1]
    ages = [0, *sorted(age for age in rises if ladder[age] > ladder[age - 1]), NEVER]
    costs = [sum(ladder[ages[k] : ages[k + 1]]) / (ages[k + 1] - ages[k]) for k in range(len(ages) - 2)]
    return list(zip(ages, ages[1:], [*costs, ladder[-1]], strict=False))


def _claims(shop: Shop) -> tuple[Any, Any, list[Kit]]:
    """The first streams are the jobs' own, in their order."""
    flows = [(index, job.needs, 1.0, "") for index, job in enumerate(shop.jobs)]
    for index, job in enumerate(shop.jobs):
        flows += [
            (index, ((part, need),), chance, shop.parts[part].name or str(part)) for part, need, chance in job.may_need
        ]
    streams: list[tuple] = []
    claims: list[tuple] = []
    kits: list[Kit] = []
    for number, (index, kit, chance, finding) in enumerate(flows):
        job, first = shop.jobs[index], len(claims)
        for youngest, oldest, cost in _steps(job.ladder):
            claims.append((JOBS, index, number, youngest, oldest, -1, 0, 0, 0, cost, 0.0))
            kits.append(kit)
        streams.append((index, first, len(claims), 0, 0, chance, name_key("job", job.name or index, finding)))
    making = [(ORDERS, own.part, own.needs) for own in shop.production_kits]
    for index, part in enumerate(shop.parts):
        making += [(BUILDS, index, part.components)] if part.components and not part.discontinued else []
        making += [(RUNS, index, part.per_run)] if part.per_run else []
    claims += [(kind, -1, -1, 0, NEVER, index, 0, 0, 0, 0.0, 0.0) for kind, index, _ in making]
    return np.array(streams, Stream.dtype), np.array(claims, Claim.dtype), kits + [kit for *_, kit in making]


def _lines(parts: Any, claims: Any, kits: list[Kit]) -> tuple[Any, Any]:
    lines = np.array([(claim, part, need, 0.0) for claim, kit in enumerate(kits) for part, need in kit], Line.dtype)
    _ranges(claims, "kit", lines["claim"])
    stocked = parts["holding"] * ((parts["lead_time"] > 0) | (parts["made"] > 0))
    claims["holding"] = np.bincount(lines["claim"], lines["need"] * stocked[lines["part"]], len(claims))
    order = np.argsort(lines["part"], kind="stable")
    _ranges(parts, "line", lines["part"][order])
    grains = [0] * len(parts)
    for part, need in (entry for kit in kits for entry in kit):
        grains[part] = math.gcd(grains[part], need)
    parts["grain"] = np.maximum(np.array(grains, float), 1)
    return lines[order], np.argsort(order)


def _explode(shop: Shop, parts: Any, streams: Any, kits: list[Kit], claims: Any, lines: Any) -> tuple[Any, Any]:
    """Every stream's kit through all levels of the bill, as nodes and as uses."""
    trees: dict[int, dict[tuple[int, int], float]] = {}
    total = 0

    def below(kit: Kit, ahead: int, share: float) -> dict[tuple[int, int], float]:
        nonlocal total
        found: dict[tuple[int, int], float] = defaultdict(float)
        for part, need in kit:
            found[part, ahead] += need / share
            for (node, offset), each in trees.get(part, {}).items():
                found[node, ahead + offset] += need * each / share
        if (total := total + len(found)) > MAX_USES:
            raise TooLarge(f"The kits and bills explode into more than {MAX_USES:,} lines. Split the system.")
        return found

    for index in shop.bottom_up:
        if (own := shop.parts[index]).components:
            trees[index] = below(own.components, own.lead_time, own.good_share)
    rows = [(number, *key, need) for number, kit in enumerate(kits) for key, need in below(kit, 0, 1).items()]
    columns = np.array(rows, float).reshape(-1, 4).T
    (stream, part, offset), need = columns[:3].astype(np.int64), columns[3]
    nodes = Node.table(part=part, lead_time=offset + parts["lead_time"][part], need=need)
    _ranges(streams, "node", stream)
    uses = Use.table(stream=stream, job=streams["job"][stream], offset=offset, need=need)
    uses["sunk"] = _sunk(parts, streams, nodes)
    is_direct = offset == 0
    direct = dict(
        zip(
            zip(stream[is_direct].tolist(), part[is_direct].tolist(), strict=True),
            uses["sunk"][is_direct].tolist(),
            strict=True,
        )
    )
    usual = (np.bincount(part, uses["sunk"], len(parts)) + 1e-9 * parts["added"]) / (
        np.bincount(part, None, len(parts)) + 1e-9
    )
    keys = zip(claims["stream"][lines["claim"]].tolist(), lines["part"].tolist(), strict=True)
    lines["sunk"] = [direct.get(key, usual[key[1]]) for key in keys]
    order = np.lexsort((offset, stream, uses["job"], part))
    _ranges(parts, "use", part[order])
    return nodes, uses[order]


def _sunk(parts: Any, streams: Any, nodes: Any) -> Any:
    """What lies idle while a job waits for one node, for each unit of it.

    That is the part and all slower ones, each at the holding cost that it adds. Faster ones are bought later, which
    saves the interest on them.
    """
    added, interest = (nodes["need"] * parts[name][nodes["part"]] for name in ("added", "interest"))
    sunk, lead_times = added + interest, nodes["lead_time"].copy()
    for first, stop in streams[["first_node", "stop_node"]].tolist():
        classes, number = np.unique(lead_times[first:stop], return_inverse=True)
        slower = np.cumsum(np.bincount(number, added[first:stop], len(classes))[::-1])[::-1]
        faster = np.cumsum(np.bincount(number, interest[first:stop], len(classes)))
        sunk[first:stop] += (np.append(slower[1:], 0) - faster)[number]
    return np.maximum(sunk, 0) / nodes["need"]


def _pace(offer: Offer) -> tuple[float, int]:
    return offer.lead_time + sum(late * chance for late, chance in enumerate(offer.delay)), offer.lead_time


def _sources(shop: Shop, parts: Any) -> tuple[Any, Any]:
    """A part's sources run from the quickest to its usual one. One that is both slower and dearer is left out."""
    offers: dict[int, list[tuple[int, Offer]]] = defaultdict(list)
    for number, (part, offer) in enumerate(shop.offers):
        if not shop.parts[part].discontinued:
            offers[part].append((number, offer))
    sources: list[tuple] = []
    tiers: list[tuple] = []
    parts["soonest"] = NEVER
    for part, own in offers.items():
        cheapest = math.inf
        for _, group in groupby(sorted(own, key=lambda pair: _pace(pair[1])), key=lambda pair: _pace(pair[1])):
            alike = sorted(group, key=lambda pair: pair[1].unit_cost)
            rows = [
                (
                    number,
                    offer.supplier,
                    max(-(-least // offer.multiple) * offer.multiple, offer.smallest_order),
                    offer.multiple,
                    price,
                )
                for number, offer in alike
                for least, price in ((0, offer.unit_cost), *offer.breaks)
            ]
            if min(row[-1] for row in rows) < cheapest:
                number, offer = alike[0]
                cheapest = offer.unit_cost
                sources.append(
                    (part, offer.lead_time, len(offer.delay) - 1, number, len(tiers), len(tiers) + len(rows), cheapest)
                )
                tiers += rows
                parts["soonest"][part] = min(parts["soonest"][part], offer.lead_time)
    records = np.array(sources, Source.dtype)
    _ranges(parts, "source", records["part"])
    return records, np.array(tiers, Tier.dtype)


def _spans(shop: Shop, claims: Any, lines: Any) -> Any:
    """How far each part must look ahead: as far as the slowest that it is connected with."""
    size, makers = len(shop.parts), np.flatnonzero(claims["makes"] >= 0)
    ends = np.append(lines["part"], claims["makes"][makers]), size + np.append(lines["claim"], makers)
    graph = sparse.coo_array((np.ones(len(ends[0])), ends), (size + len(claims),) * 2)
    count, group = connected_components(graph, directed=False)
    slowest, latest = np.zeros(count, np.int64), np.zeros(count, np.int64)
    np.maximum.at(slowest, group[:size], shop.total_lead_times)
    np.maximum.at(latest, group[[part for part, _ in shop.offers]], [len(offer.delay) - 1 for _, offer in shop.offers])
    return (slowest + latest)[group[:size]]


def _mark_contested(parts: Any, claims: Any, lines: Any) -> None:
    """The claims whose parts some other work may be worth more than."""
    own = claims[lines["claim"]]
    worth = np.where(own["makes"] >= 0, np.inf, (own["lateness"] + own["holding"]) / lines["need"])
    best = np.zeros(len(parts))
    np.maximum.at(best, lines["part"], worth)
    claims["contested"][lines["claim"][worth < best[lines["part"]]]] = 1


def _is_lone(shop: Shop, parts: Any, claims: Any, lines: Any) -> Any:
    """The parts that one job type has to itself, with all of its kit, and whose supply is certain."""
    is_lone = (parts["stop_line"] - parts["first_line"] == 1) & (parts["stop_source"] - parts["first_source"] == 1)
    is_lone &= [not (part.components or part.repair_share or len(part.delay) > 1) for part in shop.parts]
    is_shared = (np.bincount(lines["claim"], ~is_lone[lines["part"]], len(claims)) > 0) | (claims["makes"] >= 0)
    is_lone[lines["part"][is_shared[lines["claim"]]]] = False
    return is_lone


def _order(parts: Any, claims: Any, lines: Any, bottom_up: list[int]) -> Any:
    """Shortages are settled from the end of this list, so there stand the parts that the fewest claims share."""
    depth = [0] * len(parts)
    parents = claims["makes"][lines["claim"]].tolist()
    bounds = parts[["first_line", "stop_line"]].tolist()
    for part in reversed(bottom_up):
        depth[part] = max((depth[parent] + 1 for parent in parents[slice(*bounds[part])] if parent >= 0), default=0)
    return np.lexsort((parts["lead_time"], parts["first_line"] - parts["stop_line"], depth))
