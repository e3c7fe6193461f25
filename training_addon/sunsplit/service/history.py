"""The service's access to a site's past: the recorder, by way of the archive."""

import logging
from collections.abc import Callable
from contextlib import closing
from datetime import UTC, datetime

from sqlalchemy import URL

from ..core.messages import SiteSetup
from ..core.readings import DAY_S, Readings
from ..errors import SunsplitError
from ..history.archive import Archive
from ..history.assembly import entity_has_values, plant_readings, site_readings
from ..history.database import Database
from ..history.recorder import Recorder
from ..history.sync import sync
from ..history.traces import Traces, find_traces

_LOGGER = logging.getLogger(__name__)


class History:
    """Connects to the recorder only for the length of a sync."""

    def __init__(self, find_database: Callable[[], URL], archive: Archive) -> None:
        self._find_database = find_database
        self._archive = archive
        self._database_name = ""
        self._recorded_until_s = 0.0
        self._is_identified = False
        self._why_unidentified = ""

    def traces(self, after_id: int) -> Traces:
        """Search the recorder for Sunsplit's own sensors, or raise SunsplitError."""
        try:
            with closing(Database(self._find_database())) as database:
                Recorder(database)  # Refuses an old schema in plain words.
                found = find_traces(database, after_id)
        except SunsplitError as error:
            self._why_unidentified = "" if self._is_identified else str(error)
            raise
        self._is_identified, self._why_unidentified = True, ""
        return found

    def sync(self, setup: SiteSetup, now: datetime, revisit_days: float = 0) -> None:
        """Archive what is new for a site, or raise SunsplitError."""
        if self._why_unidentified:
            # If it has become readable since, the site may yet turn out to be a neighbour's.
            raise SunsplitError(self._why_unidentified)
        with closing(Database(self._find_database())) as database:
            recorder = Recorder(database)
            if database.name != self._database_name:
                _LOGGER.info("Reading the recorder database %s", database.name)
            self._database_name = database.name
            self._recorded_until_s = recorder.recorded_until_s(now.timestamp())
            sync(recorder, self._archive, setup.inputs, now.timestamp(), revisit_days)

    def readings(self, setup: SiteSetup, now: datetime, days: float) -> Readings:
        """Return a site's last `days` from the archive."""
        now_s = now.timestamp()
        return site_readings(self._archive, setup.inputs, now_s - days * DAY_S, now_s)

    def plant_readings(self, setup: SiteSetup, now: datetime, days: float) -> Readings:
        """Return the minutes of the last `days` of a site's plant from the archive."""
        now_s = now.timestamp()
        return plant_readings(self._archive, setup.inputs, now_s - days * DAY_S, now_s)

    def shortcomings(self, setup: SiteSetup, now: datetime, days: float) -> list[str]:
        """Say in sentences why a site's history may be short, for the user to mend."""
        notes = []
        if 0 < self._recorded_until_s < now.timestamp() - DAY_S:
            day = datetime.fromtimestamp(self._recorded_until_s, UTC).date()
            notes.append(
                f"Nothing was recorded in {self._database_name} after {day}: is it the database "
                "that Home Assistant uses?"
            )
        since_s, now_s = now.timestamp() - days * DAY_S, now.timestamp()
        missing = [
            term.entity_id
            for column, terms in setup.inputs.items()
            for term in terms
            if not entity_has_values(self._archive, column, term, since_s, now_s)
        ]
        if missing:
            notes.append(
                f"The recorder has no usable values of {', '.join(missing)} yet: if that lasts, "
                "check the unit, and that the recorder does not exclude it."
            )
        return notes
