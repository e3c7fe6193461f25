"""Filling in the templates."""

from base64 import b64encode
from collections.abc import Sequence
from hashlib import sha256
from importlib.resources import files
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from .. import __version__
from ..core.readings import Readings
from ..replay import Replay
from . import words
from .chart import SIZE
from .community import CommunityView, context
from .energy import energy
from .method import IDEAS, sunlight_shares
from .periods import local_day
from .power import average_day, weeks
from .quality import coverages
from .sky import sky
from .subject import Subject

_STYLE = (files(__package__) / "templates" / "style.css").read_text(encoding="utf-8")
_STYLE_HASH = b64encode(sha256(_STYLE.encode()).digest()).decode()
CONTENT_SECURITY_POLICY = (
    f"default-src 'none'; style-src 'sha256-{_STYLE_HASH}'; "
    "img-src data:; base-uri 'none'; form-action 'none'"
)

_TEMPLATES = Environment(
    loader=PackageLoader(__package__),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.globals.update(
    style=Markup(_STYLE), policy=CONTENT_SECURITY_POLICY, version=__version__, size=SIZE
)
_TEMPLATES.filters.update(
    amount=words.amount,
    percent=words.percent,
    counted=words.count,
    duration=words.length,
    day=words.day_name,
)


class Link(NamedTuple):
    """An entry in a list of pages."""

    name: str
    href: str
    detail: str


def render_report(subject: Subject, back: str | None = None) -> str:
    """Return the whole page. `back` is the address of the list of sites."""
    readings, zone = subject.readings, ZoneInfo(subject.time_zone)
    first_day, last_day = (local_day(readings.time_s[row], zone) for row in (0, -1))
    learned: dict[str, object] = {"model": None, "energy": None}
    if subject.result:
        learned |= _learned(readings, subject.result, zone)
    return _render(
        "report.html",
        title=subject.name,
        back=back,
        reloads=subject.result is None and subject.has_pv,
        subject=subject,
        dates=words.day_range(first_day, last_day),
        first_day=first_day,
        last_day=last_day,
        step_s=np.median(readings.duration_s),
        inputs=coverages(readings, zone),
        **learned,
    )


def render_community(view: CommunityView, back: str | None = None) -> str:
    """Return a community's page."""
    return _render(
        "community.html", title=view.setup.name, back=back, reloads=False, **context(view)
    )


def render_notice(
    title: str,
    text: str,
    links: Sequence[Link] = (),
    *,
    back: str | None = None,
    reloads: bool = False,
) -> str:
    """Return a page that only says something, or lists other pages."""
    return _render("notice.html", title=title, text=text, links=links, back=back, reloads=reloads)


def _learned(readings: Readings, result: Replay, zone: ZoneInfo) -> dict[str, object]:
    model, estimates = result.models[-1], result.estimates
    parts: dict[str, object] = {
        "model": model,
        "sky": sky(result.models, readings.time_s[0]),
        "idea": IDEAS.get(model.method, ""),
        "sunlight": sunlight_shares(readings, estimates),
        "trained_day": local_day(model.trained_at.timestamp() - 1, zone),
    }
    if np.isfinite(estimates.demand_w).any():
        parts |= {
            "energy": energy(readings, estimates, zone),
            "weeks": weeks(readings, estimates, zone),
            "average_day": average_day(readings, estimates, zone),
        }
    return parts


def _render(template: str, **context: object) -> str:
    # A file's name or a JSON string may hold a lone surrogate, which UTF-8 cannot.
    return _TEMPLATES.get_template(template).render(context).encode(errors="replace").decode()
