"""C.5.2 Operation of the output order DPB.

Which pictures are kept, and when each is output, follows from the headers alone. So this buffer
holds no samples: it writes its decisions into each `CodedPicture`, and whoever holds samples (the
decoder, or FAST with its enlarged pictures) follows them.
"""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import TypeVar

from hevc.coded_picture import CodedPicture, Reference
from hevc.derive.poc import picture_order_count
from hevc.derive.reference_lists import (
    ReferencePictureSet,
    nearest_picture,
    reference_picture_lists,
    reference_picture_set,
)
from hevc.errors import HevcError, Problem, Report, Severity, out_of_range
from hevc.headers.sps import Sps
from hevc.headers.sub_layer_ordering import MAX_DPB_SIZE

T = TypeVar("T")
_POC_LIMIT = 2**31
_REMEMBERED_POCS = 1024
_LOOKAHEAD = 32  # pictures: enough to see the end of a hierarchical group


@dataclass(slots=True)
class _Waiting:
    """A picture that is marked as "needed for output"."""

    poc: int
    index: int
    latency: int = 0


class DecodedPictureBuffer:
    """A picture that does not fit may be damaged itself, or may follow a loss.

    If the sequence resumes after it, it is a stray: it is decoded, but evicts nothing. Otherwise
    it is believed, and if need be starts a sequence.
    """

    def __init__(self, report: Report) -> None:
        self.pictures = 0  # how many have been admitted
        self.saw_damage = False  # since the last IRAP picture
        self._report = report
        self._references: list[Reference] = []
        self._waiting: list[_Waiting] = []
        self._sps: Sps | None = None
        self._queue: deque[CodedPicture] = deque()
        self._pocs: deque[int] = deque(maxlen=_REMEMBERED_POCS)  # of this sequence
        self._ambiguous: set[int] = set()  # references that may be those of an earlier sequence
        self._previous_tid0_poc = self._highest_poc = self._irap_poc = 0
        self._last_output_poc = -_POC_LIMIT
        self._skip_rasl = True
        self._noticed_rasl = False

    @property
    def is_undecided(self) -> bool:
        return bool(self._queue)

    def push(self, picture: CodedPicture) -> Iterator[CodedPicture]:
        """Take the next picture, and yield those to decode. Only damage delays any."""
        self._queue.append(picture)
        return self.admit(is_final=False)

    def admit(self, is_final: bool) -> Iterator[CodedPicture]:
        """Yield the queued pictures whose place is clear; with `is_final`, all of them."""
        while self._queue:
            picture, resumption = self._queue[0], None
            if self._is_skipped(picture):
                self._notice_rasl(self._queue.popleft())
                continue
            if self._sps and not (_is_boundary(picture) or self._fits(picture)):
                for later in islice(self._queue, 1, None):
                    resumption = later if self._fits(later) else None
                    if resumption or _is_boundary(later):
                        break
                else:
                    if not is_final and len(self._queue) <= _LOOKAHEAD:
                        return
            self._admit(self._queue.popleft(), resumption)
            yield picture

    def _is_skipped(self, picture: CodedPicture) -> bool:
        """A picture that is not earlier than its IRAP picture is no RASL picture, but damaged."""
        if not (picture.nal.is_rasl and self._skip_rasl):
            return False
        return not self._sps or self._poc_of(picture) < self._irap_poc

    def _admit(self, picture: CodedPicture, resumption: CodedPicture | None) -> None:
        """8.1.3 Decoding process for a coded picture, up to its slice data."""
        picture.index, picture.poc = self.pictures, self._poc_of(picture)
        picture.is_output = any(segment.header.pic_output_flag for segment in picture.segments)
        if resumption and self._has_active_layout(picture):
            self._admit_stray(picture, self._poc_of(resumption))
        else:
            self._admit_in_sequence(picture)
        picture.retained = frozenset(reference.picture for reference in self._references)
        has_error = any(problem.severity is Severity.ERROR for problem in picture.problems)
        self.saw_damage = has_error or (self.saw_damage and not picture.nal.is_irap)
        self.pictures += 1

    def _admit_in_sequence(self, picture: CodedPicture) -> None:
        nal = picture.nal
        if self._starts_sequence(picture):
            self._start_sequence(picture)
        elif self._sps and not picture.sps.decodes_like(self._sps):
            _blame(picture, "the SPS changes inside a sequence", "slice_pic_parameter_set_id")
        if nal.is_irap:
            self._skip_rasl = picture.starts_sequence and not nal.is_idr  # NoRaslOutputFlag
        if nal.is_irap or picture.starts_sequence:
            self._irap_poc = picture.poc
        if nal.temporal_id == 0 and not (nal.is_leading or nal.is_sub_layer_non_reference):
            self._previous_tid0_poc = picture.poc
        self._sps, self._highest_poc = picture.sps, max(self._highest_poc, picture.poc)
        self._pocs.append(picture.poc)
        self._references = self._mark_references(picture).kept
        if not self._ambiguous.isdisjoint(picture.references):
            message = "a reference picture may be that of an earlier sequence"
            _blame(picture, message, "short_term_ref_pic_set_sps_flag", "8.3.2")
        self._store(picture)

    def _admit_stray(self, picture: CodedPicture, resumption_poc: int) -> None:
        self._mark_references(picture)
        if not self._is_free(picture.poc):
            message = f"POC {picture.poc} is taken, or out of range"
            _blame(picture, message, "slice_pic_order_cnt_lsb", "8.3.1")
            # The same is seen where an IDR picture was lost, and the sequence only seems to resume.
            self._ambiguous = {reference.picture for reference in self._references}
        elif self._last_output_poc < picture.poc < max(self._highest_poc, resumption_poc):
            self._store(picture)
            return
        if picture.is_output:
            picture.outputs = (picture.index,)

    def _store(self, picture: CodedPicture) -> None:
        """C.5.2.3 Additional bumping. Only a stray can hold the picture's POC, and it gives way."""
        self._bump(picture)
        others = [reference for reference in self._references if reference.poc != picture.poc]
        self._references = [*others[-MAX_DPB_SIZE:], Reference(picture.poc, False, picture.index)]

    def _poc_of(self, picture: CodedPicture) -> int:
        lsb, bits = picture.header.slice_pic_order_cnt_lsb, picture.sps.log2_max_pic_order_cnt_lsb
        return picture_order_count(lsb, bits, self._previous_tid0_poc)

    def _has_active_layout(self, picture: CodedPicture) -> bool:
        return self._sps is not None and picture.sps.sample_layout == self._sps.sample_layout

    def _is_free(self, poc: int) -> bool:
        return poc not in self._pocs and -_POC_LIMIT <= poc < _POC_LIMIT

    def _lacks_references(self, picture: CodedPicture) -> bool:
        rps = reference_picture_set(picture.header, self._poc_of(picture), self._references)
        return _lists_a_missing_picture(picture, rps)

    def _fits(self, picture: CodedPicture) -> bool:
        """Whether `picture` could come next in this sequence."""
        if picture.follows_end_of_sequence or not self._has_active_layout(picture):
            return False
        poc = self._poc_of(picture)
        if not picture.nal.is_irap:
            return self._is_free(poc) and not self._lacks_references(picture)
        # A CRA picture that cannot continue the sequence is where two streams were joined.
        is_same = self._sps is not None and picture.sps.decodes_like(self._sps)
        return picture.nal.is_cra and is_same and self._highest_poc < poc < _POC_LIMIT

    def _starts_sequence(self, picture: CodedPicture) -> bool:
        if picture.nal.is_irap:
            return not self._fits(picture)
        poc = picture.poc
        starts = picture.follows_end_of_sequence or not self._has_active_layout(picture)
        goes_back = poc < self._last_output_poc and self._lacks_references(picture)
        if starts := starts or goes_back or not self._is_free(poc):
            message = "the IRAP picture that should begin this sequence is missing"
            _blame(picture, message, "nal_unit_type", "7.4.2.4.4")
        return starts

    def _start_sequence(self, picture: CodedPicture) -> None:
        """C.5.2.2 Output and removal of pictures from the DPB, at an IRAP picture."""
        picture.poc, picture.starts_sequence = picture.header.slice_pic_order_cnt_lsb, True
        discard = all(segment.header.no_output_of_prior_pics_flag for segment in picture.segments)
        if picture.nal.is_cra:
            discard = picture.follows_end_of_sequence
        # Where pictures were lost, others still wait that should have been output by now.
        discard = discard and not (self.saw_damage or picture.follows_end_of_bitstream)
        self._waiting.sort(key=lambda waiting: waiting.poc)
        prior = tuple(waiting.index for waiting in self._waiting)
        picture.discards, picture.outputs = (prior, ()) if discard else ((), prior)
        self._waiting, self._references = [], []
        self._pocs.clear()
        self._previous_tid0_poc = self._highest_poc = picture.poc
        self._last_output_poc = -_POC_LIMIT

    def _mark_references(self, picture: CodedPicture) -> ReferencePictureSet:
        header = picture.header
        picture.stand_in = nearest_picture(self._references, picture.poc)
        rps = reference_picture_set(header, picture.poc, self._references)
        for segment in picture.segments:
            segment.ref_pic_lists = reference_picture_lists(segment.header, rps)
        if rps.missing and not picture.nal.is_irap:
            message = f"missing reference picture: POC {', '.join(map(str, rps.missing))}"
            severity = (
                Severity.ERROR if _lists_a_missing_picture(picture, rps) else Severity.VIOLATION
            )
            element = "short_term_ref_pic_set_sps_flag"
            picture.problems.append(header.problem(message, element, "8.3.2", severity))
        size = len(header.short_term_rps) + len(header.long_term_rps)
        room = picture.sps.ordering.max_dec_pic_buffering_minus1
        if size > room:
            offset = header.bit_offsets.get("short_term_ref_pic_set_sps_flag")
            self._report(
                out_of_range(
                    "NumDeltaPocs + num_long_term_sps + num_long_term_pics", size, 0, room,
                    "7.4.7.1", Severity.VIOLATION, header.nal_unit, offset,
                )
            )  # fmt: skip
        return rps

    def _bump(self, picture: CodedPicture) -> None:
        """C.5.2.4 "Bumping" process, before the picture is stored and after (C.5.2.3)."""
        limits = picture.sps.ordering
        references = {reference.picture for reference in self._references}

        def too_many_wait() -> bool:
            max_latency = limits.max_num_reorder_pics + limits.max_latency_increase_plus1 - 1
            return len(self._waiting) > limits.max_num_reorder_pics or (
                limits.max_latency_increase_plus1 != 0
                and any(waiting.latency >= max_latency for waiting in self._waiting)
            )

        def is_full() -> bool:
            held = references.union(waiting.index for waiting in self._waiting)
            return len(held) > limits.max_dec_pic_buffering_minus1

        def output_first() -> None:
            first = min(self._waiting, key=lambda waiting: waiting.poc)
            self._waiting.remove(first)
            picture.outputs += (first.index,)
            self._last_output_poc = first.poc

        # Were the buffer too small for the stream, emptying it would only spoil the order.
        while too_many_wait() or (
            is_full() and any(waiting.poc < picture.poc for waiting in self._waiting)
        ):
            output_first()
        if picture.is_output:
            for waiting in self._waiting:
                waiting.latency += waiting.poc > picture.poc
            self._waiting.append(_Waiting(picture.poc, picture.index))
        while too_many_wait():
            output_first()

    def _notice_rasl(self, picture: CodedPicture) -> None:
        if not self._noticed_rasl:
            self._noticed_rasl = True
            message = "RASL pictures are skipped where decoding starts at their IRAP picture"
            self._report(Problem(message, Severity.NOTICE, "8.1.3", nal_unit=picture.nal.index))


def _is_boundary(picture: CodedPicture) -> bool:
    return picture.nal.is_irap or picture.follows_end_of_sequence


def _blame(picture: CodedPicture, message: str, element: str, clause: str = "7.4.2.4.2") -> None:
    picture.problems.append(picture.header.problem(message, element, clause))


def _lists_a_missing_picture(picture: CodedPicture, rps: ReferencePictureSet) -> bool:
    """Whether a picture that `rps` misses is in any reference picture list."""
    return bool(rps.missing) and any(
        reference.poc in rps.missing
        for segment in picture.segments
        for entries in reference_picture_lists(segment.header, rps)
        for reference in entries
    )


def in_output_order(
    items: Iterable[T], coded: Callable[[T], CodedPicture]
) -> Generator[T, None, None]:
    """Reorder `items`, one for each picture in decoding order, as the buffer has decided.

    If reading fails, the pictures that were waiting still come out before the error does.
    """
    waiting: dict[int, T] = {}
    failure = None
    try:
        for item in items:
            picture = coded(item)
            if picture.is_output:
                waiting[picture.index] = item
            for index in picture.discards:
                del waiting[index]
            for index in picture.outputs:
                yield waiting.pop(index)
    except HevcError as error:
        failure = error
    yield from sorted(waiting.values(), key=lambda item: coded(item).poc)
    if failure:
        raise failure
