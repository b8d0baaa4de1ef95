"""How long work will still take, and a duration in words."""

import time

_UNITS_S = {"years": 365.25 * 86400, "days": 86400, "hours": 3600, "minutes": 60, "seconds": 1}


def in_words(seconds: float) -> str:
    """Rounded to two digits, such as "40 minutes"."""
    unit = next((name for name, length in _UNITS_S.items() if seconds >= 2 * length), "seconds")
    return f"{max(2, float(f'{seconds / _UNITS_S[unit]:.2g}')):,.0f} {unit}"


class TimeLeft:
    """Goes by the pace since the first report, since resumed work does not begin at 0."""

    def __init__(self) -> None:
        self._first: tuple[float, float] | None = None

    def at(self, share: float) -> float | None:
        """In seconds, now that this share is done; None while there is no pace."""
        now = time.monotonic()
        start, first_share = self._first = self._first or (now, share)
        return (now - start) * (1 - share) / (share - first_share) if share > first_share else None
