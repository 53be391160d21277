"""Translates between the JSON of `network` systems and their solver."""

from app.schemas.network import NetworkPolicy
from app.usecases.kind import Kind, unbuilt

KIND = Kind(
    policy_type=NetworkPolicy,
    stock_key="item",
    check=lambda system, state: [],
    check_policy=lambda system, policy: [],
    decide=unbuilt,
    plan=unbuilt,
    prepare_simulation=unbuilt,
)
