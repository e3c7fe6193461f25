"""What Sunsplit's own sensors leave in a recorder, which tells whose recorder it is."""

import json
from dataclasses import dataclass, field

from sqlalchemy import DateTime, column, func, select, table

from .database import Database

_SCHEMA = table("schema_changes", column("changed", DateTime))
_ATTRIBUTES = table("state_attributes", column("attributes_id"), column("shared_attrs"))
_CHUNK_ROWS = 5000


@dataclass
class Traces:
    """`sites` are an installation's own, and `members` those of communities whose hub it is.

    `secret` is the microsecond at which the database was made: only its readers know it.
    """

    secret: str
    last_id: int
    sites: set[str] = field(default_factory=set)
    members: set[str] = field(default_factory=set)


def find_traces(database: Database, after_id: int = 0) -> Traces:
    """Search the sets of attributes that came after one, or raise RecorderError."""
    row_id, text = _ATTRIBUTES.c.attributes_id, _ATTRIBUTES.c.shared_attrs
    ((made,),) = database.rows(select(func.min(_SCHEMA.c.changed)))
    ((last_id,),) = database.rows(select(func.max(row_id)))
    traces = Traces(str(made), last_id or 0)
    query = select(row_id, text).where(text.like('%"site_id"%')).order_by(row_id).limit(_CHUNK_ROWS)
    while rows := database.rows(query.where(row_id > after_id)):
        after_id = rows[-1][0]
        for _, attributes in rows:
            # Other integrations have a `site_id` too.
            match _parsed(attributes):
                case {"site_id": str(site_id), "device_class": "enum", "detail": _}:
                    traces.sites.add(site_id)
                case {"site_id": str(site_id), "member": _, "group": _}:
                    traces.members.add(site_id)
    return traces


def _parsed(attributes: str) -> object:
    try:
        return json.loads(attributes)
    except ValueError:
        return None
