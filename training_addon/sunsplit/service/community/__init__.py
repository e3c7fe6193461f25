"""Communities over MQTT: a member's side for each site served, and the parent's side."""

from .communities import Communities

__all__ = ["Communities"]
