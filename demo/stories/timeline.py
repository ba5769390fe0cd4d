from collections.abc import Callable
from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from portal import clock, dates

ZONE = ZoneInfo("America/Sao_Paulo")


class Timeline:
    """Steps with their dates, played in order with the clock held at each."""

    def __init__(self, today: date) -> None:
        self.today = today
        self._steps: list[tuple[date, Callable[[], object]]] = []

    def month(self, offset: int) -> date:
        return dates.add_months(self.today, offset)

    def ago(self, days: int) -> date:
        return self.today - timedelta(days=days)

    def on(self, day: date, step: Callable[[], object]) -> None:
        self._steps.append((day, step))

    def after(self, month: date, days: int, step: Callable[[], object]) -> None:
        """So many days after that month's end."""
        self.on(dates.last_day(month) + timedelta(days=days), step)

    def play(self) -> None:
        """What falls after today has not happened yet."""
        for number, (day, step) in enumerate(sorted(self._steps, key=lambda pair: pair[0])):
            moment = datetime.combine(day, time(9), ZONE) + timedelta(minutes=number)
            if day <= self.today:
                with clock.stopped_at(min(moment, clock.now())):
                    step()
