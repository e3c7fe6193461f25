"""The report: one HTML page that needs no script and nothing from elsewhere."""

from .community import COORDINATION, CommunityView
from .page import CONTENT_SECURITY_POLICY, Link, render_community, render_notice, render_report
from .subject import Subject

__all__ = [
    "CONTENT_SECURITY_POLICY",
    "COORDINATION",
    "CommunityView",
    "Link",
    "Subject",
    "render_community",
    "render_notice",
    "render_report",
]
