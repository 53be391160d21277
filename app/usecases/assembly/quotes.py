"""A date for a new job that delays no known one."""

from dataclasses import replace

import numpy as np
from scipy.special import bdtr

from app.documents.nodes import Node, unknown_names
from app.documents.parsing import solver_refusals, try_parse
from app.faults import Fault, raise_if_any
from app.schemas.assembly.quote import Quote, QuoteRequest
from app.schemas.base import Json, Notice
from app.solvers.assembly.events import NO_DEMAND
from app.solvers.assembly.shop import Job, Kit, Shop
from app.solvers.assembly.situation import Queue
from app.usecases.assembly.jobs import ready_fields
from app.usecases.assembly.outcome import Outcome
from app.usecases.common.contracts import Lookup, nothing_stored
from app.usecases.common.kind import Question
from app.usecases.common.request import read


def quote(document: Json, contracts: Lookup = nothing_stored) -> Quote:
    body = Node(document)
    faults: list[Fault] = []
    request, system = try_parse(QuoteRequest, body, faults), body["system"]
    if system["kind"].text not in ("assembly", None):
        faults.append(system["kind"].fault("unsupported_combination", "Only an 'assembly' system has jobs to promise."))
    if system["kind"].text != "assembly" and faults:
        raise_if_any(faults)
    faults += unknown_names([(body["item"].text, body["item"])], system["jobs"].names(), "job type", "unknown_item")
    faults += unknown_names(body["needs"].entries(), system["parts"].names(), "part", "unknown_item")
    reading = read(system, body["state"], [body["policy"]], contracts, faults)
    with solver_refusals("/system"):
        location = next(job.location for job in reading.system.jobs if job.id == request.item)
        question = Question(reading.system, reading.ledger, reading.policies[0], 0)
        return _quote(Outcome(question, [(item, location) for item in request.needs or ()]), request)


def _quote(outcome: Outcome, request: QuoteRequest) -> Quote:
    """The risks that bear on the kit share what `confidence` leaves equally, so the date errs on the late side."""
    model, left = outcome.model, outcome.left
    index = model.jobs[request.item]
    usual = model.shop.jobs[index]
    named = model.bills.named(model.places.kit(request.needs or {}, model.job_types[index].location))
    needs, chances = (usual.needs, usual.may_need) if request.needs is None else (model.kit(named), ())
    parts = _below(left.shop, {part for part, _ in needs} | {part for part, _, _ in chances})
    late = [number for number, (part, offer) in enumerate(left.shop.offers) if part in parts and len(offer.delay) > 1]
    known = (left.queue + left.booked).merged(np.full(len(left.shop.jobs), np.iinfo(np.int64).max))
    doubtful = sorted(
        {(job, *own) for job in known.job.tolist() for own in left.shop.jobs[job].may_need if own[0] in parts}
    )
    sure = (
        1 - (1 - request.confidence) / max(len(late) + len(chances) + len(doubtful), 1) if request.confidence else 0.0
    )
    slack = np.zeros(len(left.shop.offers), np.int64)
    for number in late if sure else ():
        slack[number] = np.searchsorted(np.cumsum(left.shop.offers[number][1].delay), sure - 1e-12)
    kit = {part: need * request.quantity for part, need in needs}
    for part, need, chance in chances:
        kit[part] = kit.get(part, 0) + need * _likely(request.quantity, chance, sure)
    # What inspection may find on known jobs is owed too, from when the first of them is due.
    extra = [
        (
            _job(((part, need),), job),
            known.age[known.job == job].max(),
            _likely(int(known.count[known.job == job].sum()), chance, sure),
        )
        for job, part, need, chance in doubtful
    ]
    new = replace(_job(tuple(entry for entry in sorted(kit.items()) if entry[1]), index), ladder=usual.ladder)
    first = len(left.shop.jobs)
    shop = left.shop.with_variants([*left.shop.jobs[left.shop.types :], *(job for job, _, _ in extra), new])
    found = Queue(
        first + np.arange(len(extra)),
        np.array([age for _, age, _ in extra], np.int64),
        np.array([[count] for *_, count in extra], float).reshape(-1, 1),
    )
    promiser = outcome.promiser(replace(left, shop=shop, booked=left.booked + found), slack)
    promiser.known()
    warnings = [*outcome.ledger.warnings, *outcome.plant.warnings]
    if any(chance < 1 for *_, chance in chances) and not request.confidence:
        message = (
            "The date leaves out the parts that inspection may find. Give 'needs', or a 'confidence' such as 0.95."
        )
        warnings.append(Notice(code="not_inspected", message=message, pointer="/confidence"))
    return Quote(**ready_fields(outcome, promiser.quote(len(shop.jobs) - 1, 1)), warnings=warnings)


def _job(kit: Kit, variant_of: int) -> Job:
    return Job(kit, (0.0,), NO_DEMAND, variant_of=variant_of)


def _below(shop: Shop, parts: set[int]) -> set[int]:
    for index in reversed(shop.bottom_up):
        if index in parts:
            parts.update(component for component, _ in shop.parts[index].components)
    return parts


def _likely(jobs: int, chance: float, sure: float) -> int:
    """The number of findings that is not passed with the chance `sure`."""
    if chance == 1:
        return jobs
    low, high = -1, jobs
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if bdtr(middle, jobs, chance) >= sure - 1e-12 else (middle, high)
    return high
