"""Jobs, their inputs and their events."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "jobs",
        sa.Column("number", sa.BigInteger().with_variant(sa.Integer, "sqlite"), primary_key=True),
        *(sa.Column(name, kind, nullable=False) for name, kind in _REQUIRED.items()),
        *(sa.Column(name, kind) for name, kind in _OPTIONAL.items()),
        sqlite_autoincrement=True,
    )
    op.create_index("jobs_by_id", "jobs", ["id"], unique=True)
    op.create_index("jobs_by_request", "jobs", ["request_id"], unique=True)
    op.create_index("jobs_by_state", "jobs", ["state", "number"])
    op.create_table(
        "inputs",
        _job_key(),
        sa.Column("problem", sa.LargeBinary, nullable=False),
        sa.Column("start", sa.LargeBinary),
    )
    op.create_table(
        "events",
        _job_key(),
        sa.Column("sequence", sa.Integer, primary_key=True),
        sa.Column("event", sa.LargeBinary, nullable=False),
        sa.Column("layout", sa.LargeBinary),
    )


def _job_key() -> sa.Column[int]:
    owner = sa.ForeignKey("jobs.number", ondelete="CASCADE")
    return sa.Column("job", sa.BigInteger, owner, primary_key=True)


_REQUIRED: dict[str, Any] = {
    "id": sa.String(36),
    "request_digest": sa.LargeBinary,
    "name": sa.Text,
    "kind": sa.Text,
    "state": sa.Integer,
    "options": sa.LargeBinary,
    "error": sa.Text,
    "created": sa.Double,
    "cancel_requested": sa.Boolean,
    "claims": sa.Integer,
    "failures": sa.Integer,
    "last_sequence": sa.Integer,
}
_OPTIONAL: dict[str, Any] = {
    "request_id": sa.Text,
    "summary": sa.LargeBinary,
    "started": sa.Double,
    "ended": sa.Double,
    "lease_ends": sa.Double,
    "layout_sequence": sa.Integer,
}
