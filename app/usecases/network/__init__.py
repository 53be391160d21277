"""Translates between the JSON of `network` systems and their solver."""

from app.schemas.network import NetworkPolicy
from app.usecases.kind import Kind, unbuilt
from app.usecases.network.checks import check, check_policy

KIND = Kind(
    policy_type=NetworkPolicy,
    stock_key="location",
    check=check,
    check_policy=check_policy,
    decide=unbuilt,
    plan=unbuilt,
    prepare_simulation=unbuilt,
)
