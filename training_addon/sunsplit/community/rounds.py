"""Coordination of members that are all in this process."""

import logging
from collections.abc import Callable, Mapping

from ..errors import SunsplitError
from .coordinator import Coordinator, Outcome
from .member import Member

_LOGGER = logging.getLogger(__name__)


def coordinate(
    coordinator: Coordinator,
    members: Mapping[str, Member],
    elapsed_s: Callable[[], float] = lambda: 0.0,
) -> Outcome:
    """Run the rounds to their end. A member that is absent, or cannot answer, drops out."""
    while coordinator.outcome is None:
        answers = {}
        for name, signal in coordinator.signals.items():
            if name in members:
                try:
                    answers[name] = members[name].respond(signal)
                except SunsplitError as error:
                    _LOGGER.warning("%s cannot answer its community: %s", name, error)
        coordinator.advance(answers, elapsed_s())
    return coordinator.outcome
