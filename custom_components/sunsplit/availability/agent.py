"""The PV agent: each tick it tells a grid controller what the inverter can be asked for."""

from collections.abc import Callable
from datetime import UTC, datetime

from ..core.agent.flexibility import Flexibility
from ..core.agent.setup import AgentSetup
from ..core.agent.tracking import Tracking
from ..nowcasting.lookahead import Ahead


class Agent:
    """`flexibility` is this tick's message, or None while available power cannot be foreseen."""

    def __init__(self, setup: AgentSetup, send: Callable[[str], None]) -> None:
        self._setup, self._send = setup, send
        self.tracking: Tracking | None = None
        self.flexibility: Flexibility | None = None

    def offer(self, now_s: float, ahead: Ahead | None) -> None:
        """Publish the message. Silence tells the controller that nothing can be promised."""
        self.flexibility = None
        if ahead:
            self.flexibility = Flexibility.build(
                self._setup,
                self.tracking,
                ahead.low_w,
                ahead.high_w,
                time=datetime.fromtimestamp(now_s, UTC),
                horizon_s=ahead.horizon_s,
                confidence=ahead.confidence,
            )
            self._send(self.flexibility.to_json())
