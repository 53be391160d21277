"""Demand and job types from history."""

from fastapi import APIRouter

router = APIRouter(tags=["Demand from history"])
