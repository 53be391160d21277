"""Choosing a logistics contract."""

from typing import Annotated

from fastapi import APIRouter

from app.http.bodies import json_body
from app.http.dependencies import Stored
from app.http.solving import Solve
from app.samples.shipping import OFFERS, SYSTEM
from app.schemas.base import Json
from app.schemas.offers import BreakEven, BreakEvenRequest, CompareRequest, Comparison, SearchRequest, SearchResult
from app.usecases.shipping.menus import read_break_even, read_comparison, read_search
from app.usecases.shipping.offers import break_even, compare, search

router = APIRouter(prefix="/v1/offers", tags=["Choosing a contract"])

_COMMITMENT, _OPTION = OFFERS["weekly-commitment"], OFFERS["fortnightly-option"]
_COMPARE = {"Three offers for one lane": {"system": SYSTEM, "offers": list(OFFERS.values())}}
_SEARCH = {"A tariff with a volume discount": {"system": SYSTEM, "offer": _COMMITMENT, "intervals": [1, 2, 3]}}
_BREAK_EVEN = {"An option against a commitment": {"system": SYSTEM, "offer": _OPTION, "against": _COMMITMENT}}


@router.post("/compare")
def compare_offers(
    body: Annotated[Json, *json_body(CompareRequest, _COMPARE)], stored: Stored, solve: Solve
) -> Comparison:
    """What each offer is worth beside the spot market alone, and how much of each tier you would use."""
    return solve(compare, read_comparison(body, stored.system, stored.contract))


@router.post("/search")
def search_offer(
    body: Annotated[Json, *json_body(SearchRequest, _SEARCH)], stored: Stored, solve: Solve
) -> SearchResult:
    """The best capacity and interval for a tariff, with the cost of every pair tried."""
    return solve(search, read_search(body, stored.system, stored.contract))


@router.post("/break-even")
def find_break_even(
    body: Annotated[Json, *json_body(BreakEvenRequest, _BREAK_EVEN)], stored: Stored, solve: Solve
) -> BreakEven:
    """The reservation price at which an offer costs the same as a rival, or as the spot market alone."""
    return solve(break_even, read_break_even(body, stored.system, stored.contract))
