"""Recorder databases with Home Assistant's own schema, filled with composed rows."""

import json
import math
import os
import secrets
from contextlib import closing, contextmanager
from datetime import UTC, datetime

import pytest
from homeassistant.components.recorder import db_schema as schema
from sqlalchemy import NullPool, create_engine, delete, event, insert, select, text, update
from sqlalchemy.exc import OperationalError

from sunsplit.core.messages import Term
from sunsplit.core.quantities import quantity_of
from sunsplit.history.assembly import site_readings
from sunsplit.history.database import Database, database_url
from sunsplit.history.recorder import Recorder
from sunsplit.history.sync import sync

SERVERS = {
    "mariadb": os.environ.get("SUNSPLIT_TEST_MARIADB", "mysql://root@127.0.0.1:3306"),
    "postgresql": os.environ.get(
        "SUNSPLIT_TEST_POSTGRESQL", "postgresql://postgres@127.0.0.1:5432/postgres"
    ),
}
INPUTS = {column: (Term(f"sensor.{column}"),) for column in ("net_w", "ghi_wm2", "temp_c")}
_STATISTICS = {300: schema.StatisticsShortTerm, 3600: schema.Statistics}


class RecorderDatabase:
    """The writing side. `address` is what a user would pass to --database."""

    def __init__(self, address):
        self.address = address
        self.engine = create_engine(database_url(address), poolclass=NullPool)
        if self.engine.name == "sqlite":
            event.listen(self.engine, "connect", _skip_flushing)
        schema.Base.metadata.create_all(self.engine)
        self.execute(insert(schema.SchemaChanges).values(schema_version=schema.SCHEMA_VERSION))

    def execute(self, statement, rows=None):
        with self.engine.begin() as connection:
            return connection.execute(statement, rows)

    @contextmanager
    def reader(self):
        with closing(Database(database_url(self.address))) as database:
            yield Recorder(database)

    def add_run(self, start_s, end_s=None, crashed=False):
        start, end = (at and datetime.fromtimestamp(at, UTC) for at in (start_s, end_s))
        self.execute(
            insert(schema.RecorderRuns).values(start=start, end=end, closed_incorrect=crashed)
        )

    def add_states(self, entity_id, rows, unit="W", **attributes):
        """Record rows of (time, state) or (time, state, time of the last report)."""
        metadata_id = self._id(schema.StatesMeta.metadata_id, entity_id=entity_id)
        shared = json.dumps(attributes | ({"unit_of_measurement": unit} if unit else {}))
        attributes_id = self._id(schema.StateAttributes.attributes_id, shared_attrs=shared)
        states = [
            {
                "metadata_id": metadata_id,
                "attributes_id": attributes_id,
                "last_updated_ts": float(time_s),
                "state": None if state is None else str(state),
                "last_reported_ts": float(reported[0]) if reported else None,
            }
            for time_s, state, *reported in rows
        ]
        self.execute(insert(schema.States), states)

    def add_own_site(self, site_id):
        """Record a site's training status, as its own Home Assistant does."""
        attributes = {"detail": None, "site_id": site_id, "device_class": "enum"}
        self.add_states("sensor.training_status", [(0, "trained")], None, **attributes)

    def add_member(self, site_id):
        """Record a member's saving, as its community's hub does."""
        self.add_states("sensor.saving", [(0, 0)], "EUR", member="A", site_id=site_id, group=None)

    def add_statistics(self, entity_id, step_s, start_s, means, unit="W", **more):
        """Record a row a step. `more` are columns such as `min` or `sum`; NaN skips a row."""
        columns = more if means is None else {"mean": means, **more}
        metadata_id = self._id(
            schema.StatisticsMeta.id, statistic_id=entity_id, unit_of_measurement=unit
        )
        rows = [
            {"metadata_id": metadata_id, "start_ts": start_s + row * step_s}
            | dict(zip(columns, map(float, values), strict=True))
            for row, values in enumerate(zip(*columns.values(), strict=True))
            if not math.isnan(values[0])
        ]
        self.execute(insert(_STATISTICS[step_s]), rows)

    def add_readings(self, readings):
        """Record each column as the states of the entity that INPUTS names."""
        for column, values in readings.columns.items():
            rows = zip(readings.time_s, values.round(2), strict=True)
            self.add_states(f"sensor.{column}", rows, quantity_of(column).unit)

    def still_recording(self, time_s):
        self.add_states("sensor.unrelated", [(time_s, 1)])

    def confirm(self, state_s, reported_s):
        """Note a state's last report, as Home Assistant does at the next change."""
        row = update(schema.States).where(schema.States.last_updated_ts == state_s)
        self.execute(row.values(last_reported_ts=reported_s))

    def purge(self, before_s):
        self.execute(delete(schema.States).where(schema.States.last_updated_ts < before_s))
        short_term = schema.StatisticsShortTerm
        self.execute(delete(short_term).where(short_term.start_ts < before_s))

    def rename(self, old_id, new_id):
        for key in (schema.StatesMeta.entity_id, schema.StatisticsMeta.statistic_id):
            self.execute(update(key.class_).where(key == old_id).values({key: new_id}))

    def set_schema(self, version):
        self.execute(update(schema.SchemaChanges).values(schema_version=version))

    def _id(self, key, **values):
        with self.engine.begin() as connection:
            found = connection.scalar(select(key).filter_by(**values))
            return (
                found
                or connection.execute(insert(key.class_).values(values)).inserted_primary_key[0]
            )


def _skip_flushing(connection, _):
    connection.execute("PRAGMA synchronous = OFF")


@contextmanager
def scratch_database(kind):
    """Yield an empty database on a server, or skip the test."""
    pytest.importorskip({"mariadb": "pymysql", "postgresql": "psycopg"}[kind])
    url = database_url(SERVERS[kind])
    server = create_engine(url, isolation_level="AUTOCOMMIT", poolclass=NullPool)
    name = f"sunsplit_test_{secrets.token_hex(4)}"
    try:
        connection = server.connect()
    except OperationalError:
        pytest.skip(f"no {kind} server answers at {url}: set SUNSPLIT_TEST_{kind.upper()}")
    with connection:
        encoding = "" if kind == "mariadb" else " ENCODING 'UTF8' TEMPLATE template0"
        connection.execute(text(f"CREATE DATABASE {name}{encoding}"))
        try:
            plain = url.set(drivername=url.get_backend_name(), database=name)
            yield RecorderDatabase(plain.render_as_string(hide_password=False))
        finally:
            connection.execute(text(f"DROP DATABASE {name}"))


def synced(database, archive, inputs, since_s, now_s, **options):
    """Copy the recorder into the archive, and return a site's readings."""
    database.still_recording(now_s)
    with database.reader() as recorder:
        sync(recorder, archive, inputs, now_s, **options)
    return site_readings(archive, inputs, since_s, now_s)
