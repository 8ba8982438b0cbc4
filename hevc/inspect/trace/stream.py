"""The trace of a whole stream, NAL unit by NAL unit."""

from collections import defaultdict, deque
from contextlib import closing
from dataclasses import replace

from hevc.bitstream.source import Source, read_coded_units
from hevc.coded_picture import SliceSegment
from hevc.errors import Problem, Report, StreamError
from hevc.inspect.trace.events import Emit, Event
from hevc.inspect.trace.grouping import Group, Grouper
from hevc.inspect.trace.selection import Selection
from hevc.inspect.trace.slice_data import TracingParser
from hevc.inspect.trace.units import UnitTrace
from hevc.limits import Limits


def trace(
    source: Source,
    emit: Emit,
    selection: Selection | None = None,
    *,
    track: int | None = None,
    limits: Limits | None = None,
    report: Report | None = None,
) -> None:
    """Pass each event to `emit`, in the order of the stream, as soon as it is known.

    The problems of a NAL unit are events. Those of the file or its container go to `report`.
    """
    selection = selection or Selection()
    emit, units = selection.filtered(emit), 0
    groups = Grouper(limits or Limits()).groups(read_coded_units(source, track, report))
    with closing(groups):
        for group in groups:
            if selection.ends_before(group):
                return
            units += len(group.units)
            if selection.includes(group):
                _GroupTrace(group, emit, selection).run()
    if not units:
        raise StreamError(Problem("the stream holds no NAL unit"))


class _GroupTrace:
    """Emits the units of a group in order, and lets the parser's elements in between."""

    def __init__(self, group: Group, emit: Emit, selection: Selection) -> None:
        self._group = group
        self._emit = emit
        self._selection = selection
        self._waiting = deque(group.units)
        self._open: tuple[int, UnitTrace] | None = None
        self._parsers: list[TracingParser] = []
        self._early: defaultdict[int, list[Event]] = defaultdict(list)  # by NAL unit

    def run(self) -> None:
        picture, units = self._group.picture, self._group.units
        has_slices = picture and any(unit.index == picture.nal.index for unit in units)
        if picture and has_slices and self._selection.slice_data:
            # The slices of separate colour planes may interleave, so all but one plane must wait.
            *others, last = filter(None, picture.colour_planes)
            for segments in others:
                self._parse(TracingParser(segments, self._hold, self._selection.bins))
            self._parse(TracingParser(last, self._advance_to, self._selection.bins))
        while self._waiting:
            self._open_next()
        self._close()

    def _parse(self, parser: TracingParser) -> None:
        self._parsers.append(parser)
        parser.parse()

    def _hold(self, segment: SliceSegment) -> Emit:
        return self._early[segment.nal.index].append

    def _advance_to(self, segment: SliceSegment) -> Emit:
        while self._waiting[0].index < segment.nal.index:
            self._open_next()
        return self._open_next().add

    def _open_next(self) -> UnitTrace:
        self._close()
        held = self._waiting.popleft()
        unit = UnitTrace(held, self._group, self._emit)
        for event in self._early.pop(held.index, ()):
            unit.add(event)
        self._open = held.index, unit
        return unit

    def _close(self) -> None:
        if self._open is None:
            return
        (index, unit), self._open = self._open, None
        picture = self._group.picture
        poc = picture.poc if picture and self._group.is_decoded else None
        problems = (problem for parser in self._parsers for problem in parser.problems)
        unit.close(replace(problem, poc=poc) for problem in problems if problem.nal_unit == index)
