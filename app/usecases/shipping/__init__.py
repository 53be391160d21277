"""Translates between the JSON of `shipping` systems and their solver."""

from app.schemas.shipping import ShippingPolicy
from app.usecases.kind import Kind, unbuilt

KIND = Kind(
    policy_type=ShippingPolicy,
    stock_key="item",
    check=lambda system, state: [],
    check_policy=lambda system, policy: [],
    decide=unbuilt,
    plan=unbuilt,
    prepare_simulation=unbuilt,
)
