"""Filling in the templates."""

from base64 import b64encode
from collections.abc import Sequence
from hashlib import sha256
from importlib.resources import files
from typing import NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from .. import __version__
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
_TEMPLATES.globals.update(style=Markup(_STYLE), policy=CONTENT_SECURITY_POLICY, version=__version__)


class Link(NamedTuple):
    """An entry in a list of pages."""

    name: str
    href: str
    detail: str


def render_report(subject: Subject, back: str | None = None) -> str:
    """Return the whole page. `back` is the address of the list of sites."""
    return render_notice(subject.name, subject.status, back=back)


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


def _render(template: str, **context: object) -> str:
    # A file's name or a JSON string may hold a lone surrogate, which UTF-8 cannot.
    return _TEMPLATES.get_template(template).render(context).encode(errors="replace").decode()
