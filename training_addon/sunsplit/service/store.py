"""What the trainer remembers of each site across restarts, and its own id."""

import json
import logging
import os
import re
import secrets
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from ..core.conditions import WeatherRow
from ..core.document import DocumentError, Fields, NewerDocumentError, encode
from ..core.messages import SiteSetup, TrainingStatus
from ..core.model import Model
from .lessons import Lessons
from .past_weather import MOST_ROWS

_LOGGER = logging.getLogger(__name__)

RECORD_VERSION = 1
WEATHER_VERSION = 1
SITE_ID = re.compile(r"[A-Za-z0-9_-]{1,64}")


@dataclass
class SiteRecord:
    """The set-up that was last trained, how that went, and what was last learned and accepted."""

    setup: SiteSetup | None = None
    status: TrainingStatus | None = None
    model: Model | None = None
    lessons: Lessons = field(default_factory=Lessons)


class Store:
    """JSON files for each site in the data folder, each replaced whole or not at all."""

    def __init__(self, data_dir: Path) -> None:
        self._data_dir = data_dir
        for folder in ("sites", "weather"):
            (data_dir / folder).mkdir(parents=True, exist_ok=True)

    def trainer_id(self) -> str:
        """Return the id under which this trainer announces itself, made up on first use."""
        path = self._data_dir / "trainer_id"
        if not path.exists() or not re.fullmatch(rb"[0-9a-f]{12}", path.read_bytes()):
            _replace(path, secrets.token_hex(6))
        return path.read_text()

    def load_own_sites(self) -> set[str]:
        """Return the ids of the sites that are known to be the recorder's."""
        path = self._data_dir / "own_sites"
        with passing_over_damage(path):
            return set(filter(SITE_ID.fullmatch, path.read_text("ascii", "replace").split()))
        return set()

    def save_own_sites(self, site_ids: Iterable[str]) -> None:
        """Write them, one a line."""
        save_text(self._data_dir / "own_sites", "".join(f"{each}\n" for each in sorted(site_ids)))

    def load(self, site_id: str) -> SiteRecord:
        """Return a site's record, empty if absent or damaged. A newer format raises."""
        with passing_over_damage(self._path(site_id)):
            payload = self._path(site_id).read_bytes()
            fields = Fields.decode(payload, "The trainer's record of this site", RECORD_VERSION)
            parts = {key: json.dumps(part) for key, part in json.loads(payload).items()}
            record = SiteRecord(
                SiteSetup.from_json(parts["setup"]) if "setup" in fields else None,
                TrainingStatus.from_json(parts["status"]) if "status" in fields else None,
                Model.from_json(parts["model"]) if "model" in fields else None,
            )
            # These are soon learned again, so damage to them does not cost the model.
            with passing_over_damage(self._path(site_id)):
                record.lessons = Lessons.read({key: parts[key] for key in parts if key in fields})
            return record
        return SiteRecord()

    def save(self, site_id: str, record: SiteRecord) -> None:
        """Write a site's record. On a full disk the old file stays, and work goes on."""
        own = {"setup": record.setup, "status": record.status, "model": record.model}
        documents = {key: part.to_json() for key, part in own.items() if part}
        parts = {key: json.loads(it) for key, it in (documents | record.lessons.parts()).items()}
        save_text(self._path(site_id), encode(RECORD_VERSION, parts))

    def load_weather(self, site_id: str) -> tuple[WeatherRow, ...]:
        """Return past weather forecasts, none if absent or damaged. A newer format raises."""
        path = self._path(site_id, "weather")
        with passing_over_damage(path):
            name = "The trainer's file of past weather"
            fields = Fields.decode(path.read_bytes(), name, WEATHER_VERSION)
            return tuple(map(WeatherRow.read, fields.children("hours", MOST_ROWS)))
        return ()

    def save_weather(self, site_id: str, rows: Sequence[WeatherRow]) -> None:
        """Write past weather forecasts."""
        body = {"hours": [row.to_fields() for row in rows]}
        save_text(self._path(site_id, "weather"), encode(WEATHER_VERSION, body))

    def forget(self, site_id: str) -> None:
        """Delete a site's files."""
        self._path(site_id).unlink(missing_ok=True)
        self._path(site_id, "weather").unlink(missing_ok=True)

    def _path(self, site_id: str, folder: str = "sites") -> Path:
        return self._data_dir / folder / f"{site_id}.json"


@contextmanager
def passing_over_damage(path: Path) -> Iterator[None]:
    """Take a missing or damaged file for none, but never one from a newer release."""
    try:
        yield
    except FileNotFoundError:
        pass
    except NewerDocumentError:
        raise
    except (OSError, DocumentError) as error:
        _LOGGER.warning("Ignoring %s: %s", path, error)


def save_text(path: Path, content: str) -> None:
    """Replace a file atomically, and only log a failure."""
    try:
        _replace(path, content)
    except OSError as error:
        _LOGGER.error("Cannot save %s: %s", path, error)


def _replace(path: Path, content: str) -> None:
    draft = path.with_suffix(".draft")
    try:
        with draft.open("w", encoding="utf-8") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError:
        draft.unlink(missing_ok=True)
        raise
