"""Background work: simulations, batches and their progress."""

from fastapi import APIRouter

router = APIRouter(tags=["Tasks"])
