"""The report: one HTML page that needs no script and nothing from elsewhere."""

from .page import CONTENT_SECURITY_POLICY, Link, render_notice, render_report
from .subject import Subject

__all__ = ["CONTENT_SECURITY_POLICY", "Link", "Subject", "render_notice", "render_report"]
