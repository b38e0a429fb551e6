"""Places steps on an execution's time axis, in percent."""

from dataclasses import dataclass
from datetime import datetime, timedelta

_THINNEST_BAR = 0.8


@dataclass(frozen=True)
class Timescale:
    start: datetime
    end: datetime

    @property
    def length(self) -> timedelta:
        return max(self.end - self.start, timedelta(milliseconds=1))

    def bar(self, start: datetime, end: datetime | None) -> tuple[float, float]:
        """The left edge and the width."""
        left = min(self._place(start), 100 - _THINNEST_BAR)
        return round(left, 2), round(max(self._place(end or self.end) - left, _THINNEST_BAR), 2)

    def _place(self, moment: datetime) -> float:
        return min(max((moment - self.start) / self.length * 100, 0), 100)
