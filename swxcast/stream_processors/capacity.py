"""How many sites one mode's windows take, and how much memory they may grow to."""

from dataclasses import dataclass

from swxcast.schemas.errors import SwxError, shown


class NoRoom(SwxError):
    """The windows refuse samples, and have not changed."""


@dataclass(frozen=True)
class Limits:
    sites: int
    window_bytes: int


class Capacity:
    """A window is counted at its full size from its first sample, so none is ever cut short."""

    def __init__(self, limits: Limits | None) -> None:
        self._limits = limits
        self.sites: dict[str, int] = {}
        """The bytes set aside for each."""
        self._total = 0

    def check(self, site: str | None, size: int) -> None:
        """Global series always fit, so that no flood of sites can shut them out."""
        if site is None or self._limits is None:
            return
        if site not in self.sites and len(self.sites) >= self._limits.sites:
            raise NoRoom(
                f"no room for the new site {shown(site)}: this engine already has "
                f"{len(self.sites)}, its share of limits.sites"
            )
        if self._total + size > self._limits.window_bytes:
            raise NoRoom(
                f"no room for a window of {size / 1e6:.1f} MB at {shown(site)}: this engine's "
                f"windows already grow to {self._total / 1e6:.0f} MB of its limits.window_mb"
            )

    def count(self, site: str | None, size: int) -> None:
        """A negative size gives back what was set aside."""
        if site is None:
            return
        self._total += size
        self.sites[site] = self.sites.get(site, 0) + size
        if not self.sites[site]:
            del self.sites[site]
