"""API keys. Only a digest is kept; a key is 256 random bits, so a slow hash would add nothing."""

import hashlib
import secrets
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import insert, select, update

from app.faults import Conflict, NotFound, suggestion
from app.store.database import Database
from app.store.tables import api_keys, now

# A running service may go by keys that it read this long ago.
FRESH_SECONDS = 0.5
# Each may do all that those before it may.
ROLES = ("read", "plan", "approve")


@dataclass(frozen=True)
class Key:
    name: str
    digest: str
    read_only: bool
    created_at: datetime
    revoked_at: datetime | None
    may_approve: bool = True

    @property
    def role(self) -> str:
        return "read" if self.read_only else "approve" if self.may_approve else "plan"


def digest_of(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()


def create(database: Database, name: str, read_only: bool = False, may_approve: bool = True) -> str:
    """The new key's secret. A name is never used twice, because stored decisions and versions record it."""
    secret = f"sw_{secrets.token_hex(32)}"
    with database.writing(alone=True) as connection:
        if connection.scalar(select(api_keys.c.name).where(api_keys.c.name == name)):
            raise Conflict(f"There is or was a key named '{name}', and the history records that name. Choose another.")
        key = Key(name, digest_of(secret), read_only, now(), None, may_approve)
        connection.execute(insert(api_keys).values(vars(key)))
    return secret


def every(database: Database) -> list[Key]:
    """Revoked keys too, oldest first."""
    with database.reading() as connection:
        return [Key(**row._asdict()) for row in connection.execute(select(api_keys).order_by(api_keys.c.created_at))]


def revoke(database: Database, name: str) -> None:
    if name not in (names := [key.name for key in every(database)]):
        raise NotFound(f"There is no key named '{name}'; {suggestion(name, names)}")
    with database.writing() as connection:
        in_use = (api_keys.c.name == name) & api_keys.c.revoked_at.is_(None)
        connection.execute(update(api_keys).where(in_use).values(revoked_at=now()))
