"""What carrying out a decision does to stock, open orders and jobs, worked out from the kits and bills themselves."""

from dataclasses import replace

import numpy as np

from app.solvers.arrays import Floats, Ints
from app.solvers.assembly.policy import Action
from app.solvers.assembly.situation import Dated, Situation


def worn_by(situation: Situation, action: Action) -> Floats:
    """The parts that the completed jobs use, as [part, path]."""
    return situation.shop.usage(action.completed * (situation.shop.makes < 0)[:, None])


def carried_out(situation: Situation, action: Action, top_ages: Ints | None = None) -> Situation:
    """The situation at the end of the period. A decision that uses what is not there is an error.

    Of the stock that is lent, only what is used now changes shelves if `top_ages` is given, as a simulation does.
    """
    shop, used, generic = situation.shop, worn_by(situation, action), action.started.copy()
    for kit, released in zip(shop.production_kits, action.released, strict=True):
        generic[kit.part] -= released
        for component, need in kit.needs:
            used[component] += need * released
    for index in np.flatnonzero(action.started.any(axis=1)):
        for component, need in shop.parts[index].components:
            used[component] += need * generic[index]
        for component, need in shop.parts[index].per_run:
            used[component] += need * (action.started[index] > 0)
    situation = replace(action.moves, lent=action.lent if top_ages is None else loans_used(situation, action)).made(
        situation
    )
    pipeline, lines, size = situation.pipeline.copy(), situation.lines, len(shop.parts)
    coming, uncertain = action.bought.copy(), []
    for index in np.flatnonzero(action.started.any(axis=1)):
        coming[index] = shop.parts[index].good(action.started[index])
    for number in np.flatnonzero(coming.any(axis=1)).tolist():
        part, offer = shop.offers[number]
        if offer.lead_time == 0 or (number < size and len(offer.delay) == 1):
            pipeline[offer.lead_time, part] += coming[number]
        else:
            uncertain.append((part, offer.lead_time, number))
    if uncertain:
        parts, when, numbers = np.array(uncertain).T
        lines += Dated(parts, when, numbers, coming[numbers])
    is_extra = (action.completed > situation.waiting)[shop.makes < 0].any()
    if is_extra or (used > np.maximum(pipeline[0], 0) * (1 + 1e-12) + 1e-9).any():
        raise AssertionError("the policy used stock, or completed jobs, that were not there")
    never = np.full(len(shop.jobs), np.iinfo(np.int64).max)
    queue = situation.queue.merged(never if top_ages is None else top_ages).after(action.completed)
    production = situation.production.less(situation.production.offer, action.released)
    left = replace(situation, pipeline=pipeline, queue=queue, lines=lines, production=production)
    return left.with_stock(pipeline[0] - used)


def loans_used(situation: Situation, action: Action) -> dict[tuple[int, int], Floats]:
    """The part of each loan that today's jobs, builds and transfers take, once the borrower's own stock is gone."""
    drawn = action.taken + situation.pipeline[0] - replace(action.moves, lent={}).made(situation).pipeline[0]
    lacking, used = drawn - situation.pipeline[0], {}
    for (lender, borrower), amount in action.lent.items():
        used[lender, borrower] = np.clip(lacking[borrower] * (drawn[borrower] > 0), 0, amount)
        lacking[borrower] -= used[lender, borrower]
    return used
