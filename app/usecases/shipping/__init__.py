"""Translates between the JSON of `shipping` systems and their solver."""

from app.schemas.shipping import ShippingPolicy
from app.usecases.common.kind import Kind
from app.usecases.shipping.checks import check_lane, check_policy
from app.usecases.shipping.decisions import decide
from app.usecases.shipping.plans import plan
from app.usecases.shipping.simulation import LaneSimulation

KIND = Kind(
    policy_type=ShippingPolicy,
    stock_key=None,
    check=check_lane,
    check_policy=check_policy,
    decide=decide,
    plan=plan,
    prepare_simulation=LaneSimulation,
)
