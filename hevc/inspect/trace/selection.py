"""The filters of a trace."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cache

from hevc.headers.sei_payloads import Sei
from hevc.inspect.trace.events import Element, Emit, Event, Unit
from hevc.inspect.trace.grouping import Group


@dataclass(frozen=True, slots=True, kw_only=True)
class Selection:
    """What to trace. An empty filter lets everything through."""

    pictures: Sequence[range] = ()
    pocs: Sequence[range] = ()
    ctus: Sequence[range] = ()
    elements: Sequence[str] = ()  # names, with wildcards
    slice_data: bool = True
    bins: bool = False

    def includes(self, group: Group) -> bool:
        if group.picture is None or not group.is_decoded:
            return not (self.pictures or self.pocs)
        return _within(group.picture.index, self.pictures) and _within(group.picture.poc, self.pocs)

    @property
    def stop(self) -> float:
        """The first picture from which on nothing is chosen."""
        return max((span.stop for span in self.pictures), default=math.inf)

    def filtered(self, emit: Emit) -> Emit:
        """`emit` for the chosen CTUs and elements. A unit is shown if anything in it is."""
        if not (self.ctus or self.elements):
            return emit
        unshown: list[Unit] = []

        @cache
        def is_named(name: str) -> bool:
            return not self.elements or any(fnmatchcase(name, wanted) for wanted in self.elements)

        def is_chosen(event: Element | Sei) -> bool:
            block = event.block if isinstance(event, Element) else None
            in_ctus = _within(block.ctu, self.ctus) if block else not self.ctus
            return in_ctus and is_named(event.name)

        def emit_chosen(event: Event) -> None:
            if isinstance(event, Unit):
                unshown[:] = [event]
            elif not isinstance(event, Element | Sei) or is_chosen(event):
                if unshown:
                    emit(unshown.pop())
                emit(event)

        return emit_chosen


def _within(number: int, spans: Sequence[range]) -> bool:
    return not spans or any(number in span for span in spans)
