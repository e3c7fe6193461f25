"""The pages of the trainer's sites, drawn when somebody asks."""

import logging
import threading
from weakref import WeakKeyDictionary

from ..core.estimator import Estimator
from ..core.messages import SiteSetup, Term, TrainingState
from ..core.readings import Readings
from ..errors import SunsplitError
from ..replay import Replay
from ..report import COORDINATION, Link, Subject, render_community, render_notice, render_report
from .board import Board, SiteView

_LOGGER = logging.getLogger(__name__)

_NO_SITES = (
    "The trainer is waiting for a site. Add the Sunsplit integration in Home Assistant, under "
    "Settings, Devices & services. If you have, check that both use the same MQTT broker."
)
_BASIS = (
    "The current model was run over the recorded history, so these figures can differ a little "
    "from what the sensors showed at the time."
)
_STATES = {
    TrainingState.TRAINING: "Training now.",
    TrainingState.TRAINED: "Trained.",
    TrainingState.KEPT_PREVIOUS: "The previous model was kept.",
    TrainingState.WAITING_FOR_DATA: "Waiting for data.",
    TrainingState.FAILED: "Training failed.",
}


class Pages:
    """Keeps each report for as long as the board shows the same view of its site."""

    def __init__(self, board: Board) -> None:
        self._board = board
        self._drawing = threading.Lock()  # many requests at once cost one estimate
        self._subjects: WeakKeyDictionary[SiteView, Subject] = WeakKeyDictionary()

    def find(self, site_id: str | None) -> str | None:
        """Return a site's page, or None if it is unknown. With no id: the only site, or a list."""
        sites = self._board.sites
        # No site's id has a dot.
        communities = {f"community.{key}": it for key, it in self._board.communities.items()}
        if site_id in communities:
            return render_community(communities[site_id], "?")
        if site_id is None and (len(sites) != 1 or communities):
            led = [
                Link(it.setup.name, f"?site={key}", COORDINATION[it.forecast.coordination.state])
                for key, it in communities.items()
            ]
            links = [
                Link(_name(key, view), f"?site={key}", _state(view)) for key, view in sites.items()
            ]
            if not (links or led):
                return render_notice("No site yet", _NO_SITES, reloads=True)
            title = "Your communities and sites" if led else "Your sites"
            return render_notice(title, "Each has its own report.", sorted(led) + sorted(links))
        site_id = site_id or next(iter(sites))
        if (view := sites.get(site_id)) is None:
            return None
        back = "?" if len(sites) > 1 or communities else None
        notes = [_state(view), *view.problems]
        try:
            if report := self._report(view, back):
                return report
        except SunsplitError as error:
            _LOGGER.warning("Site %s has no report: %s", site_id, error)
            notes.append(str(error))
        return render_notice(_name(site_id, view), " ".join(notes), back=back, reloads=True)

    def _report(self, view: SiteView, back: str | None) -> str | None:
        with self._drawing:
            if view not in self._subjects:
                if not (view.setup and (readings := self._board.readings(view))):
                    return None
                self._subjects[view] = _subject(view, view.setup, readings)
            return render_report(self._subjects[view], back)


def _subject(view: SiteView, setup: SiteSetup, readings: Readings) -> Subject:
    model = view.model
    return Subject(
        name=setup.name,
        time_zone=setup.time_zone,
        readings=readings,
        result=Replay(Estimator(model).update(readings), [model]) if model else None,
        problems=view.problems,
        basis=_BASIS,
        status=_state(view),
        sources={column: _formula(terms) for column, terms in setup.inputs.items()},
        has_pv=setup.has_pv,
    )


def _formula(terms: tuple[Term, ...]) -> str:
    signed = (f"{'+' if term.sign > 0 else '−'} {term.entity_id}" for term in terms)
    return " ".join(signed).removeprefix("+ ")


def _name(site_id: str, view: SiteView) -> str:
    return view.setup.name if view.setup else site_id


def _state(view: SiteView) -> str:
    if view.status is None:
        return "Waiting for its turn to be trained."
    return f"{_STATES[view.status.state]} {view.status.detail}"
