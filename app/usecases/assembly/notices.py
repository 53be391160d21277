"""Warnings about a system, a policy or an answer."""

from collections.abc import Iterator

from app.schemas.assembly import AssemblyPolicy
from app.schemas.base import Notice
from app.solvers.assembly.calibration import can_calibrate
from app.solvers.assembly.ordering import OwnRule
from app.solvers.assembly.policy import Controller
from app.solvers.assembly.situation import Situation
from app.usecases.assembly.model import Model
from app.usecases.common.wording import listed


def about_policy(model: Model, policy: AssemblyPolicy, pointer: str) -> Iterator[Notice]:
    shop, parts = model.shop, model.system.parts
    if policy.ordering == "levels":
        ruled = {rule.item for rule in policy.levels or ()}
        if names := [part.id for part in parts if part.id not in ruled]:
            message = f"There is no rule for {listed(names)}, so only what waiting jobs need is bought. Add rules."
            yield Notice(code="missing_level", message=message, pointer=f"{pointer}/levels")
        return
    free = [
        index
        for index, part in enumerate(parts)
        if part.holding_cost == 0 and part.lead_time and len(shop.users[index].index)
        if part.unit_cost == 0
        or (shop.discount == 1 and (shop.horizon is None or part.salvage_value == part.unit_cost))
    ]
    if free:
        message = (
            f"Stock of {listed([parts[index].id for index in free])} costs nothing to keep, so levels cover any demand "
            "that could come. Give a holding cost."
        )
        yield Notice(code="no_holding_cost", message=message, pointer=f"/system/parts/{free[0]}/holding_cost")
    if policy.ordering == "coordinated" and not can_calibrate(shop):
        message = "The system is too large to tune, so levels are untuned. Use longer periods, or split the system."
        yield Notice(code="not_calibrated", message=message, pointer="/system")


def about_levels(model: Model, controller: Controller, situation: Situation) -> Iterator[Notice]:
    if isinstance(controller.ordering, OwnRule):
        return
    recursions, parts = controller.ordering.levels.recursions_for(situation), model.system.parts
    if coarse := [part for part, own in enumerate(recursions) if own.is_coarse]:
        steps = [f"{parts[part].id} ({float(model.amount(part, recursions[part].step)):.3g})" for part in coarse]
        message = f"Demand spreads so widely that levels were found in larger steps: {listed(steps)}."
        yield Notice(code="coarse_levels", message=message, pointer=f"/system/parts/{coarse[0]}")


def about_gap(gap: float) -> Iterator[Notice]:
    if gap > 0:
        message = (
            f"The search for the best allocation stopped at its limit; the value of the jobs chosen is within "
            f"{max(gap, 1e-5):.3%} of the best possible."
        )
        yield Notice(code="allocation_gap", message=message)
