"""Which job comes next on the trainer's one working thread."""

from datetime import datetime, timedelta

from ..core.messages import Channel
from .community import Communities
from .link import Connected, Message
from .schedule import is_recent
from .trainer import Trainer

LULL = timedelta(seconds=0.25)
_LONGEST_BURST = timedelta(seconds=5)
_CAUSES = (Channel.SETUP, Channel.TRAIN)


class Jobs:
    """Has no clock: the caller hands over what has arrived, and then asks for one job."""

    def __init__(self, trainer: Trainer, communities: Communities) -> None:
        self._trainer, self._communities = trainer, communities
        self._burst_from: datetime | None = None
        self._burst_until: datetime | None = None

    def receive(self, event: Message | Connected, now: datetime) -> None:
        """Take note of a message."""
        self._trainer.receive(event, now)
        self._communities.receive(event, now)
        if (
            isinstance(event, Connected)
            or event.retained
            or event.topic.rpartition("/")[2] in _CAUSES
        ):
            if not is_recent(self._burst_until, now, LULL):
                self._burst_from = now
            self._burst_until = now

    def do_next(self, now: datetime) -> bool:
        """Do the most urgent job, and tell whether there was one."""
        trainer, communities = self._trainer, self._communities
        if communities.work(now):
            return True
        # Waiting for a lull lets a burst of messages cause one training.
        is_bursting = is_recent(self._burst_until, now, LULL)
        if is_bursting and is_recent(self._burst_from, now, _LONGEST_BURST):
            return False
        # Plans cannot wait, and a forecaster needs its site's roof.
        if trainer.refresh(now):
            return True
        return not communities.is_in_rounds(now) and (trainer.work(now) or trainer.learn(now))
