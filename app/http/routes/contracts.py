"""Stored contracts."""

from typing import Annotated, Any

from fastapi import APIRouter, Response

from app.http.answers import version_answer, version_fields
from app.http.bodies import json_body
from app.http.conditions import NOT_MODIFIED, Known, unless_known
from app.http.dependencies import KeyName, Stored
from app.http.parameters import ContractId, IfMatch, Limit, NameCursor, VersionNumber
from app.http.problems import problems
from app.samples import shipping
from app.schemas.base import Json
from app.schemas.requests import Contract
from app.schemas.stored import ContractPage, StoredContract
from app.store.versions import CONTRACTS

router = APIRouter(prefix="/v1/contracts", tags=["Contracts"])
_EXAMPLES = {
    "Two periods of grace, then rising penalties": {"type": "service", "penalty": [0, 0, 10, 25]},
    "Reserved truck capacity": shipping.SYSTEM.get("contract"),
}
ContractBody = Annotated[Json, *json_body(Contract, _EXAMPLES)]
_MISSING = "No such contract or version is stored."
_STALE = "`If-Match` does not name the latest version, or `If-None-Match` does."


@router.put(
    "/{id}",
    response_model=StoredContract,
    response_description="The contract was there already.",
    responses={
        201: {"model": StoredContract, "description": "The contract is new."},
        **problems(s409="The change would make the stored systems that it names invalid.", s412=_STALE),
    },
)
def put_contract(id: ContractId, body: ContractBody, stored: Stored, author: KeyName, expected: IfMatch) -> Response:
    """Store a service or logistics contract. A changed body becomes the next version, which new decisions use."""
    return version_answer(CONTRACTS, *stored.put_contract(id, body, author, expected))


@router.get("/{id}", response_model=StoredContract, responses=NOT_MODIFIED | problems(s404=_MISSING))
def get_contract(id: ContractId, stored: Stored, known: Known, version: VersionNumber = None) -> Response:
    """Read a contract, as it is now or at a past version. The `ETag` header names the version."""
    return unless_known(version_answer(CONTRACTS, stored.get(CONTRACTS, id, version)), known)


@router.get("", response_model=ContractPage, response_model_exclude_unset=True)
def list_contracts(stored: Stored, limit: Limit = 50, cursor: NameCursor = None) -> Any:
    """List the stored contracts."""
    contracts, next_cursor = stored.page(CONTRACTS, cursor, limit)
    items = [version_fields(contract) | {"contract": contract.body} for contract in contracts]
    return {"items": items, "next_cursor": next_cursor}


@router.delete(
    "/{id}",
    status_code=204,
    responses=problems(s404=_MISSING, s409="Stored systems, which the answer names, use the contract.", s412=_STALE),
)
def delete_contract(id: ContractId, stored: Stored, expected: IfMatch) -> None:
    """Delete a contract that no system uses. Its past versions stay readable, as stored decisions name them."""
    stored.delete(CONTRACTS, id, expected)
