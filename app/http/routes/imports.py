"""Reading the files that ERPs export."""

from fastapi import APIRouter

router = APIRouter(tags=["Imports"])
