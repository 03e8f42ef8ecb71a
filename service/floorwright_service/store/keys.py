"""API keys. The store holds only a digest; a key has 256 random bits, so a fast hash is enough."""

import hashlib
import hmac
import re
import secrets
from dataclasses import dataclass

import sqlalchemy as sa

from floorwright.errors import invalid_input
from floorwright.validation.faults import quoted
from floorwright_service.store.database import NOW, Database
from floorwright_service.store.schema import keys

# This tenant owns the jobs while there are no keys.
DEFAULT_TENANT = "default"
_KEY = re.compile(r"fw_([0-9a-f]{12})_[0-9a-f]{64}")
_TENANT = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.@-]{0,62}")


@dataclass(frozen=True)
class Key:
    id: str
    tenant: str
    created: float
    revoked: float | None


class Keys:
    def __init__(self, database: Database) -> None:
        self._database = database

    def create(self, tenant: str) -> str:
        if not _TENANT.fullmatch(tenant):
            raise invalid_input("TENANT", "must be up to 63 letters, digits and signs of _.@-")
        name = secrets.token_hex(6)
        key = f"fw_{name}_{secrets.token_hex(32)}"
        with self._database.writing() as connection:
            connection.execute(
                keys.insert().values(id=name, tenant=tenant, digest=_digest(key), created=NOW)
            )
        return key

    def all(self) -> list[Key]:
        query = sa.select(keys.c.id, keys.c.tenant, keys.c.created, keys.c.revoked)
        with self._database.reading() as connection:
            return [Key(*row) for row in connection.execute(query.order_by(keys.c.created))]

    def revoke(self, name: str) -> str:
        """Takes the id or the whole key, and returns the id."""
        name = name.removeprefix("fw_")[:12]
        if name not in {key.id for key in self.all()}:
            raise invalid_input("ID", f"no key {quoted(name)}")
        with self._database.writing() as connection:
            update = keys.update().where(keys.c.id == name, keys.c.revoked.is_(None))
            connection.execute(update.values(revoked=NOW))
        return name

    def tenant_of(self, key: str) -> str | None:
        """Once a key has been made, even if it was revoked since, only a valid key has a tenant."""
        with self._database.looking() as connection:
            if found := _KEY.fullmatch(key):
                row = connection.execute(keys.select().where(keys.c.id == found[1])).first()
                is_valid = row and not row.revoked and hmac.compare_digest(row.digest, _digest(key))
                return row.tenant if row and is_valid else None
            return (
                None
                if key or connection.execute(keys.select().limit(1)).first()
                else DEFAULT_TENANT
            )


def _digest(key: str) -> bytes:
    return hashlib.sha256(key.encode()).digest()
