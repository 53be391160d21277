"""Choosing a logistics contract."""

from fastapi import APIRouter

router = APIRouter(tags=["Choosing a contract"])
