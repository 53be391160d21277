"""A sample `shipping` system and a state of it."""

from app.schemas.base import Json

SYSTEM: Json = {"kind": "shipping"}
STATE: Json = {}
