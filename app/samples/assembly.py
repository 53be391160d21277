"""A sample `assembly` system and a state of it."""

from app.schemas.base import Json

SYSTEM: Json = {"kind": "assembly"}
STATE: Json = {}
