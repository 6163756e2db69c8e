"""The steps of time that a case covers."""

from datetime import UTC, datetime, timedelta
from typing import TYPE_CHECKING, Annotated
from zoneinfo import ZoneInfo

from chpd.case.declaration import Count, Number, Record, Spec, Time
from chpd.case.limits import MAX_STEPS

if TYPE_CHECKING:
    import pandas as pd


class Horizon(Record):
    start: Annotated[Time, Spec("Start", help="The clock time at which the first step begins.")] = datetime(
        2026, 1, 15
    )
    step_minutes: Annotated[Number, Spec("Step length", "min", low=0.01, high=10_080)] = 60
    steps: Annotated[Count, Spec("Steps", low=1, high=MAX_STEPS)] = 24
    timezone: Annotated[
        str | None, Spec("Time zone", help="Such as Europe/Copenhagen.", blank="no clock changes")
    ] = None

    @property
    def step_hours(self) -> float:
        return self.step_minutes / 60

    @property
    def has_zone(self) -> bool:
        return self.timezone is not None or self.start.tzinfo is not None

    def time(self, step: float) -> datetime:
        """The clock time at which a step begins. Steps keep their length across a clock change."""
        elapsed = timedelta(minutes=self.step_minutes * step)
        if self.timezone is None:
            return self.start + elapsed
        return (self._absolute(self.start) + elapsed).astimezone(ZoneInfo(self.timezone))

    def step_at(self, time: datetime) -> float:
        """How many steps after the start a clock time lies."""
        return (self._absolute(time) - self._absolute(self.start)) / timedelta(minutes=self.step_minutes)

    def times(self) -> "pd.DatetimeIndex":
        import pandas as pd

        step = pd.Timedelta(minutes=self.step_minutes)
        return pd.date_range(self.time(0), periods=self.steps, freq=step, name="time")

    def clock(self, step: int) -> str:
        """A step's time for a message: with the date only where the horizon is longer than a day."""
        return self.time(step).strftime("%H:%M" if self.steps * self.step_hours <= 25 else "%d %b %H:%M")

    def _absolute(self, time: datetime) -> datetime:
        """Without a zone to convert to, a time with a UTC offset counts as the clock time that it shows."""
        if time.tzinfo is None or not self.has_zone:
            time = time.replace(tzinfo=ZoneInfo(self.timezone) if self.timezone else self.start.tzinfo or UTC)
        return time.astimezone(UTC)
