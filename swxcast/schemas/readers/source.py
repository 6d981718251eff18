"""What every reader is given, and the one way in which raw columns become samples."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, Protocol

import numpy as np
from numpy.typing import ArrayLike

from swxcast.schemas.errors import SwxError
from swxcast.schemas.readers.decoding import decode_json, decode_text
from swxcast.schemas.samples import Location, Samples, in_range, range_fault, sorted_unique
from swxcast.schemas.times import format_time

HEAD_BYTES = 16_384


def _ignore(message: str) -> None:
    """The default for `ReadOptions.warn`."""


@dataclass(frozen=True)
class ReadOptions:
    """What a file may leave open, and its user can say."""

    sites: Mapping[str, Location] = field(default_factory=dict)
    """Where to sample maps, and where a station's own file was measured (`--site`)."""
    date: int | None = None
    """The start of the UTC day of a file that holds only times of day (`--date`)."""
    date_order: Literal["dmy", "mdy"] | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    period_s: int | None = None
    """The period of a table whose rows cannot show it (`--period`)."""
    simulated: bool = False
    """Whether simulated observations may be read. Samples do not carry that mark onwards."""
    warn: Callable[[str], None] = _ignore
    """Told of whatever was left out or assumed."""


@dataclass
class Source:
    """One file or response body, already decompressed."""

    name: str
    content: bytes
    options: ReadOptions = field(default_factory=ReadOptions)

    @cached_property
    def head(self) -> str:
        """The start of the text, for recognising a format. Never fails."""
        return decode_text(self.content[:HEAD_BYTES], self.name, self.options.encoding, lossy=True)

    @cached_property
    def text(self) -> str:
        """With every kind of line end as a line feed."""
        return decode_text(self.content, self.name, self.options.encoding)

    @cached_property
    def json(self) -> Any:
        """One whole JSON document, in which a bare NaN or Infinity is None."""
        return decode_json(self.text, self.name)

    def error(self, cause: str, line: int | None = None) -> SwxError:
        return SwxError(f"{self._place(line)}: {cause}")

    def warn(self, message: str, line: int | None = None) -> None:
        self.options.warn(f"{self._place(line)}: {message}")

    def _place(self, line: int | None) -> str:
        return self.name if line is None else f"{self.name}, line {line}"

    def samples(
        self,
        series: str,
        period_s: int,
        times: ArrayLike,
        values: ArrayLike,
        *,
        site: str | None = None,
        location: Location | None = None,
        derived: str | None = None,
        lines: Sequence[int] | None = None,
    ) -> Samples:
        """Sort, let the later of two rows win, and leave out what is NaN or out of range.

        The format's own fills must already be NaN. Other bad values get one warning.
        """
        starts, numbers = np.asarray(times, np.int64), np.asarray(values, np.float64)
        good = in_range(series, numbers)
        if len(bad := np.flatnonzero(~good & ~np.isnan(numbers))):
            first = int(bad[0])
            when = "" if lines else f"at {format_time(starts[first])}, "
            others = f" (and {len(bad) - 1} more)" if len(bad) > 1 else ""
            self.warn(
                f"{when}{range_fault(series, numbers[first])}; treated as missing{others}",
                lines[first] if lines else None,
            )
        kept = sorted_unique(starts[good], numbers[good])
        return Samples(series, site, period_s, *kept, location, derived)


class Reader(Protocol):
    """A module that reads one format."""

    FORMAT: str
    """Its name, for messages."""

    def recognises(self, source: Source) -> bool:
        """Judge by `source.head` or the first bytes, cheaply and without raising."""

    def read(self, source: Source) -> Iterable[Samples]:
        """Measurements only, never predictions. Any fault is a `SwxError` from `source.error`."""
