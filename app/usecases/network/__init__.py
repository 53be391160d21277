"""Translates between the JSON of `network` systems and their solver."""

from app.schemas.network import NetworkPolicy
from app.usecases.common.kind import Kind
from app.usecases.network.checks import check, check_policy
from app.usecases.network.decisions import decide
from app.usecases.network.plans import plan
from app.usecases.network.simulations import NetworkSimulation

KIND = Kind(
    policy_type=NetworkPolicy,
    stock_key="location",
    check=check,
    check_policy=check_policy,
    decide=decide,
    plan=plan,
    prepare_simulation=NetworkSimulation,
)
