"""When an alert is raised, updated and cleared. Times are epoch seconds."""

from typing import Literal

from msgspec import Struct

from swxcast.stream_processors.alerts.rules import Rule

Step = Literal["raised", "updated", "cleared"]

CLEAR_SHARE = 0.5
"""An alert stands until the chance is below this share of the rule's probability."""

NOTABLE_RISE = 0.25


class Condition(Struct, omit_defaults=True):
    """The memory of one rule at one site."""

    active: bool = False
    told: float = 0.0
    """The highest chance that subscribers have been told."""
    told_at: int = 0
    expires: int = 0
    calm_since: int | None = None

    def advance(self, rule: Rule, chance: float, time: int, valid_s: int) -> Step | None:
        """Take the forecast issued at `time`, and say what subscribers must hear of it."""
        if not self.active:
            if chance < rule.probability:
                return None
            self.active, self.told, self.calm_since = True, 0.0, None
            return self._tell("raised", chance, time, valid_s)

        if chance >= CLEAR_SHARE * rule.probability:
            self.calm_since = None
        elif self.calm_since is None:
            self.calm_since = time
        if self.calm_since is not None and time - self.calm_since >= rule.hold_h * 3600:
            self.active = False
            return "cleared"

        # Renewed at half time, so that a subscriber never sees a standing alert expire.
        if chance >= self.told + NOTABLE_RISE or time - self.told_at >= valid_s / 2:
            return self._tell("updated", chance, time, valid_s)
        return None

    def lapse(self, clock: float) -> bool:
        """End an alert that no forecast has renewed in time, and say whether that happened."""
        lapsed = self.active and clock >= self.expires
        self.active = self.active and not lapsed
        return lapsed

    def _tell(self, step: Step, chance: float, time: int, valid_s: int) -> Step:
        self.told, self.told_at, self.expires = max(self.told, chance), time, time + valid_s
        return step


def validity_s(rule: Rule, stale_after_s: int) -> int:
    """Through the rule's last lead, and long enough for a late forecast to renew it."""
    return max(rule.leads_h[1] * 3600, 2 * stale_after_s)
