"""Serves the console."""

from fastapi import APIRouter

router = APIRouter(tags=["Console"])
