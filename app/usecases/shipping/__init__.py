"""Translates between the JSON of `shipping` systems and their solver."""

from app.schemas.shipping import ShippingPolicy
from app.usecases.kind import Kind, unbuilt
from app.usecases.shipping.checks import check_lane, check_policy

KIND = Kind(
    policy_type=ShippingPolicy,
    stock_key=None,
    check=check_lane,
    check_policy=check_policy,
    decide=unbuilt,
    plan=unbuilt,
    prepare_simulation=unbuilt,
)
