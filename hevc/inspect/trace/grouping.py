"""Every NAL unit of a stream, with its header elements, gathered by picture.

Unlike `hevc.sequence`, this keeps what decoding has no use for: other layers, filler, skipped
pictures and units that are too damaged to belong anywhere.
"""

from collections.abc import Generator, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

from hevc.access_units import PictureAssembler
from hevc.bitstream.nal import NalType, NalUnit, read_nal_unit
from hevc.bitstream.reader import HeaderElement
from hevc.bitstream.source import CodedUnit
from hevc.coded_picture import CodedPicture
from hevc.dpb import DecodedPictureBuffer
from hevc.errors import HevcError, Problem, StreamError
from hevc.limits import Limits

# 7.4.2.4.4: the types that, after the last slice segment of a picture, start the next access unit
_STARTING_TYPES = frozenset(
    (*range(32, 36), NalType.PREFIX_SEI_NUT, *range(41, 45), *range(48, 56))
)
_MAX_WAITING_UNITS = 10_000  # a stream whose picture never ends must not fill the memory


@dataclass(slots=True)
class HeldUnit:
    index: int
    stored: bytes
    nal: NalUnit | None = None  # None: its header is damaged
    elements: list[HeaderElement] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)

    @property
    def is_slice_segment(self) -> bool:
        return bool(self.nal and not self.nal.nuh_layer_id and self.nal.is_slice_segment)

    @property
    def starts_access_unit(self) -> bool:
        if self.nal is None or self.nal.nuh_layer_id:
            return False
        first_slice_segment = self.is_slice_segment and self.nal.data[2:3] >= b"\x80"
        return first_slice_segment or self.nal.nal_unit_type in _STARTING_TYPES


class Group(NamedTuple):
    """Consecutive NAL units of one picture, or of none."""

    units: list[HeldUnit]
    picture: CodedPicture | None = None
    is_decoded: bool = False  # only then has the picture an index and a POC


class Grouper:
    def __init__(self, limits: Limits) -> None:
        self._waiting: list[HeldUnit] = []
        self._assembler = PictureAssembler(limits, self._note, self._trace)
        self._buffer = DecodedPictureBuffer(self._note)
        self._latest = Group([])

    def groups(self, units: Iterable[CodedUnit]) -> Generator[Group, None, None]:
        """If reading fails, the units that were waiting still come out before the error does."""
        failure = None
        try:
            for index, unit in enumerate(units):
                held = HeldUnit(index, unit.data)
                with suppress(StreamError):  # the assembler reports it
                    held.nal = read_nal_unit(unit.data, index)
                self._waiting.append(held)
                for picture in list(self._assembler.push(unit, index)):
                    yield from self._complete(picture)
                if len(self._waiting) > _MAX_WAITING_UNITS:
                    yield from self._flush()
        except HevcError as error:
            failure = error
        yield from self._flush()
        if failure:
            raise failure

    def _trace(self, element: HeaderElement) -> None:
        self._waiting[-1].elements.append(element)

    def _note(self, problem: Problem) -> None:
        named = (unit for unit in reversed(self._waiting) if unit.index == problem.nal_unit)
        next(named, self._waiting[-1]).problems.append(problem)

    def _flush(self) -> Iterator[Group]:
        for picture in self._assembler.finish():
            yield from self._complete(picture)
        yield from self._stragglers()
        yield Group(self._take(len(self._waiting)))
        self._latest = Group([])

    def _complete(self, picture: CodedPicture) -> Iterator[Group]:
        is_decoded = self._buffer.admit(picture)
        first, last = picture.segments[0].nal.index, picture.segments[-1].nal.index
        if self._waiting[0].index < first:
            yield from self._stragglers()
        if picture.header.first_slice_segment_in_pic_flag:
            lost = [u.index for u in self._waiting if u.index < first and u.is_slice_segment]
            if lost:  # they are of pictures of which not one header could be read
                yield Group(self._take(self._next_access_unit(after=lost[-1])))
        for problem in picture.problems:
            self._note(problem)
        units = self._take(self._next_access_unit(after=last))
        self._latest = Group([], picture, is_decoded)
        yield self._latest._replace(units=units)

    def _stragglers(self) -> Iterator[Group]:
        """What follows an end of sequence, such as an end of bitstream, is of the same picture."""
        if self._latest.picture and (count := self._next_access_unit(after=-1)):
            yield self._latest._replace(units=self._take(count))

    def _next_access_unit(self, after: int) -> int:
        """How many waiting units come before the first access unit that starts after `after`."""
        for count, unit in enumerate(self._waiting):
            # A slice segment that is intact, and not of the picture in hand, is of the next.
            intact = unit.is_slice_segment and any(
                element.name == "alignment_bit_equal_to_one" for element in unit.elements[-8:]
            )
            if unit.index > after and (unit.starts_access_unit or intact):
                return count
        return len(self._waiting)

    def _take(self, count: int) -> list[HeldUnit]:
        taken, self._waiting = self._waiting[:count], self._waiting[count:]
        return taken
