"""The planner's toolbox of single-purpose models. Nothing here is stored."""

from typing import Annotated, Any

from fastapi import APIRouter

from app.http.bodies import json_body
from app.http.routes.models import examples
from app.http.solving import Solve
from app.schemas.base import Json
from app.schemas.models.eoq import EoqAnswer, EoqRequest, SharedEoqAnswer, SharedEoqRequest
from app.schemas.models.lot_sizing import LotSizingAnswer, LotSizingRequest
from app.schemas.models.metric import MetricAnswer, MetricRequest
from app.schemas.models.newsvendor import (
    NewsvendorAnswer,
    NewsvendorRequest,
    SharedNewsvendorAnswer,
    SharedNewsvendorRequest,
)
from app.schemas.models.one_for_one import OneForOneAnswer, OneForOneRequest
from app.schemas.models.periodic_review import (
    BalancingAnswer,
    BalancingRequest,
    HorizonAnswer,
    HorizonRequest,
    PeriodicReviewAnswer,
    PeriodicReviewRequest,
)
from app.schemas.models.power_of_two import PowerOfTwoAnswer, PowerOfTwoRequest
from app.schemas.models.reorder_point import (
    ReorderPointAnswer,
    ReorderPointRequest,
    SharedReorderAnswer,
    SharedReorderRequest,
)
from app.usecases.models.eoq import answer_eoq
from app.usecases.models.lot_sizing import answer_lot_sizing
from app.usecases.models.metric import answer_metric
from app.usecases.models.newsvendor import answer_newsvendor
from app.usecases.models.one_for_one import answer_one_for_one
from app.usecases.models.periodic_review import answer_periodic_review
from app.usecases.models.power_of_two import answer_power_of_two
from app.usecases.models.reorder_point import answer_reorder_point

router = APIRouter(prefix="/v1/models", tags=["Models"])


@router.post("/eoq", response_model=EoqAnswer | SharedEoqAnswer)
def find_order_quantity(
    body: Annotated[Json, *json_body(EoqRequest | SharedEoqRequest, examples.EOQ)], solve: Solve
) -> Any:
    """How much to order when demand is steady: with packs, discounts or backorders, or for `items` under limits."""
    return solve(answer_eoq, body)


@router.post("/power-of-two", response_model=PowerOfTwoAnswer)
def find_order_intervals(
    body: Annotated[Json, *json_body(PowerOfTwoRequest, examples.POWER_OF_TWO)], solve: Solve
) -> Any:
    """How often to order, so that locations or jointly bought items keep to one calendar."""
    return solve(answer_power_of_two, body)


@router.post("/lot-sizing", response_model=LotSizingAnswer)
def find_lot_sizes(body: Annotated[Json, *json_body(LotSizingRequest, examples.LOT_SIZING)], solve: Solve) -> Any:
    """When to order and how much, when demand is known but changes from period to period."""
    return solve(answer_lot_sizing, body)


@router.post("/newsvendor", response_model=NewsvendorAnswer | SharedNewsvendorAnswer)
def find_single_buy(
    body: Annotated[Json, *json_body(NewsvendorRequest | SharedNewsvendorRequest, examples.NEWSVENDOR)], solve: Solve
) -> Any:
    """How much to buy when there is one chance: a season, a last-time buy, or a kit of `items` under limits."""
    return solve(answer_newsvendor, body)


@router.post("/one-for-one", response_model=OneForOneAnswer)
def find_spares_levels(body: Annotated[Json, *json_body(OneForOneRequest, examples.ONE_FOR_ONE)], solve: Solve) -> Any:
    """How many spares to own when each one used is replaced: for a service target, or the best for a budget."""
    return solve(answer_one_for_one, body)


@router.post("/metric", response_model=MetricAnswer)
def find_depot_and_base_levels(body: Annotated[Json, *json_body(MetricRequest, examples.METRIC)], solve: Solve) -> Any:
    """How many repairable spares to own, and how to split them between a depot and its bases."""
    return solve(answer_metric, body)


@router.post("/reorder-point", response_model=ReorderPointAnswer | SharedReorderAnswer)
def find_reorder_point(
    body: Annotated[Json, *json_body(ReorderPointRequest | SharedReorderRequest, examples.REORDER_POINT)], solve: Solve
) -> Any:
    """When to reorder and how much, for stock that is watched all the time: one item, or `items` under one limit."""
    return solve(answer_reorder_point, body)


@router.post("/periodic-review", response_model=PeriodicReviewAnswer | HorizonAnswer | BalancingAnswer)
def find_review_levels(
    body: Annotated[
        Json, *json_body(PeriodicReviewRequest | HorizonRequest | BalancingRequest, examples.PERIODIC_REVIEW)
    ],
    solve: Solve,
) -> Any:
    """The min and max for stock reviewed once a period, or the cost of your own; also capacity and balancing."""
    return solve(answer_periodic_review, body)
