"""When the samples of a track are shown: edit lists, and timestamps that must always rise."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

_TICK = Fraction(1, 1000)  # Matroska tells no closer times apart


class Edit(NamedTuple):
    """An entry of an edit list: for `duration` seconds show the track from `start`, or nothing.

    `start` is on the timeline of the track's timestamps.
    """

    duration: Fraction
    start: Fraction | None
    rate: Fraction = Fraction(1)


def shown_at(time: Fraction, edits: Sequence[Edit]) -> Fraction | None:
    """When the sample with timestamp `time` first appears under `edits`. None: it is hidden."""
    position = Fraction()
    for duration, start, rate in edits:
        if start is not None and start <= time < start + duration * rate:
            return position + (time - start) / rate
        position += duration
    return None if edits else time


def clip_edits(edits: Sequence[Edit], first: Fraction, end: Fraction) -> list[Edit]:
    """`edits` for a track that has samples from `first` to `end` only."""
    clipped = []
    for duration, start, rate in edits:
        if start is None or not rate:
            clipped.append(Edit(duration, start if start is None or first <= start else None, rate))
            continue
        begin = min(max((first - start) / rate, Fraction()), duration)
        stop = min(max((end - start) / rate, begin), duration)
        clipped += [
            Edit(begin, None),
            Edit(stop - begin, start + begin * rate, rate),
            Edit(duration - stop, None),
        ]
    clipped = [edit for edit in clipped if edit.duration]
    while clipped and clipped[-1].start is None:
        clipped.pop()
    return clipped


class Clock:
    """Gives each sample of one track a time that is later than the one before.

    Timestamps pass unchanged while they rise. After a jump back, as where two recordings were
    joined, the track goes on from where it was. `first` and `end` span the times given so far.
    """

    def __init__(self, origin: Fraction = Fraction()) -> None:
        self._offset = -origin
        self._last: Fraction | None = None
        self.first = self.end = Fraction()

    def advance(self, timestamp: Fraction | None, duration: Fraction) -> Fraction:
        """The time of the next sample, which is expected to last for `duration`."""
        time = self.end if timestamp is None else timestamp + self._offset
        if self._last is None:
            self.first = time
        elif time < self._last - duration:
            self._offset += self.end - time
            time = self.end
        elif time <= self._last:
            time = self._last + _TICK
        self._last, self.end = time, time + duration
        return time
