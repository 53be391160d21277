"""A sample `network` system and a state of it."""

from app.schemas.base import Json

SYSTEM: Json = {"kind": "network"}
STATE: Json = {}
