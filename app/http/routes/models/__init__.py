"""The planner's toolbox of single-purpose models."""

from fastapi import APIRouter

router = APIRouter(tags=["Models"])
