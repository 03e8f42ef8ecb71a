"""The tables. A row is a few key columns and serialised messages.

A change here needs a revision in `migrations/versions`; a test compares the two.
"""

import sqlalchemy as sa

metadata = sa.MetaData()

# Times are seconds since 1970 on the database's clock.
jobs = sa.Table(
    "jobs",
    metadata,
    sa.Column("number", sa.BigInteger().with_variant(sa.Integer, "sqlite"), primary_key=True),
    sa.Column("id", sa.String(36), nullable=False),
    sa.Column("request_id", sa.Text),
    sa.Column("request_digest", sa.LargeBinary, nullable=False),
    sa.Column("name", sa.Text, nullable=False),
    sa.Column("kind", sa.Text, nullable=False),
    sa.Column("state", sa.Integer, nullable=False),
    sa.Column("options", sa.LargeBinary, nullable=False),  # without the start layout
    sa.Column("summary", sa.LargeBinary),  # the Result without its layout
    sa.Column("error", sa.Text, nullable=False),
    sa.Column("created", sa.Double, nullable=False),
    sa.Column("started", sa.Double),
    sa.Column("ended", sa.Double),
    sa.Column("cancel_requested", sa.Boolean, nullable=False),
    sa.Column("claims", sa.Integer, nullable=False),  # fences off every earlier owner
    sa.Column("failures", sa.Integer, nullable=False),
    sa.Column("lease_ends", sa.Double),
    sa.Column("last_sequence", sa.Integer, nullable=False),
    sa.Column("layout_sequence", sa.Integer),  # the event that holds the best layout
    sa.Index("jobs_by_id", "id", unique=True),
    sa.Index("jobs_by_request", "request_id", unique=True),
    sa.Index("jobs_by_state", "state", "number"),
    sqlite_autoincrement=True,
)

# Apart from `jobs`, so that updating a job does not rewrite megabytes.
inputs = sa.Table(
    "inputs",
    metadata,
    sa.Column(
        "job", sa.BigInteger, sa.ForeignKey("jobs.number", ondelete="CASCADE"), primary_key=True
    ),
    sa.Column("problem", sa.LargeBinary, nullable=False),
    sa.Column("start", sa.LargeBinary),
)

events = sa.Table(
    "events",
    metadata,
    sa.Column(
        "job", sa.BigInteger, sa.ForeignKey("jobs.number", ondelete="CASCADE"), primary_key=True
    ),
    sa.Column("sequence", sa.Integer, primary_key=True),
    sa.Column("event", sa.LargeBinary, nullable=False),  # without its layout
    sa.Column("layout", sa.LargeBinary),
)
