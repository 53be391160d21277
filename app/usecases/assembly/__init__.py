"""Translates between the JSON of `assembly` systems and their solver."""

from app.schemas.assembly import AssemblyPolicy
from app.usecases.assembly.checks import check, check_policy
from app.usecases.assembly.decisions import decide
from app.usecases.assembly.plans import plan
from app.usecases.assembly.simulation import AssemblySimulation
from app.usecases.common.kind import Kind

KIND = Kind(
    policy_type=AssemblyPolicy,
    stock_key="item",
    check=check,
    check_policy=check_policy,
    decide=decide,
    plan=plan,
    prepare_simulation=AssemblySimulation,
)
