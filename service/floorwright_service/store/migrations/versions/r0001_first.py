"""The first schema: jobs, studies, tenants and keys."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

_BYTES, _WHOLE, _TIME, _TEXT = sa.LargeBinary, sa.Integer, sa.Double, sa.Text
_INDEXES = {
    "studies_by_state": ["state"],
    "jobs_by_state": ["state", "tenant", "kind"],
    "jobs_by_tenant": ["tenant", "study", "number"],
    "jobs_by_progress": ["study", "state"],
    "labels_by_digest": ["digest"],
}


def upgrade() -> None:
    _submitted("studies", *_required(runs=_WHOLE, next_run=_WHOLE, served=_TIME))
    op.create_table("designs", _part_of("studies", "study"), *_required(design=_BYTES))
    _submitted(
        "jobs",
        _part_of("studies", "study", primary_key=False),
        *_required(kind=_TEXT, error=_TEXT, claims=_WHOLE, failures=_WHOLE, last_sequence=_WHOLE),
        *_optional(run=_WHOLE, study_row=_BYTES, summary=_BYTES, layout_sequence=_WHOLE),
        *_optional(owner=_TEXT, cluster=_TEXT, cpus=_WHOLE, claimed=_TIME, lease_ends=_TIME),
    )
    op.create_index("jobs_by_run", "jobs", ["study", "run"], unique=True)
    op.create_table(
        "inputs", _part_of("jobs", "job"), *_required(problem=_BYTES), *_optional(start=_BYTES)
    )
    op.create_table(
        "labels", _part_of("jobs", "job"), sa.Column("digest", _BYTES, primary_key=True)
    )
    op.create_table(
        "events",
        _part_of("jobs", "job"),
        sa.Column("sequence", _WHOLE, primary_key=True),
        *_required(event=_BYTES),
        *_optional(layout=_BYTES),
    )
    op.create_table(
        "tenants",
        sa.Column("name", _TEXT, primary_key=True),
        *_required(cpu_seconds=_TIME, counted=_TIME),
    )
    op.create_table(
        "api_keys",
        sa.Column("id", sa.String(12), primary_key=True),
        *_required(tenant=_TEXT, digest=_BYTES, created=_TIME),
        *_optional(revoked=_TIME),
    )
    for name, columns in _INDEXES.items():
        op.create_index(name, name.partition("_by_")[0], columns)


def _submitted(table: str, *columns: sa.Column[Any]) -> None:
    op.create_table(
        table,
        sa.Column("number", sa.BigInteger().with_variant(sa.Integer, "sqlite"), primary_key=True),
        *_required(id=sa.String(36), tenant=_TEXT, request_digest=_BYTES, header=_BYTES),
        *_required(priority=_WHOLE, state=_WHOLE, wanted_cpus=_WHOLE),
        *_required(cancel_requested=sa.Boolean, created=_TIME),
        *_optional(request_key=_BYTES, started=_TIME, ended=_TIME),
        *columns,
        sqlite_autoincrement=True,
    )
    op.create_index(f"{table}_by_id", table, ["id"], unique=True)
    op.create_index(f"{table}_by_request", table, ["request_key"], unique=True)


def _required(**types: Any) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind, nullable=False) for name, kind in types.items()]


def _optional(**types: Any) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind) for name, kind in types.items()]


def _part_of(table: str, name: str, *, primary_key: bool = True) -> sa.Column[int]:
    owner = sa.ForeignKey(f"{table}.number", ondelete="CASCADE")
    return sa.Column(name, sa.BigInteger, owner, primary_key=primary_key)
