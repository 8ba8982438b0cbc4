"""C.5.2 Operation of the output order DPB.

Which pictures are kept, and when each is output, follows from the headers alone. So this buffer
holds no samples: it writes its decisions into each `CodedPicture`, and whoever holds samples (the
decoder, or FAST with its enlarged pictures) follows them.
"""

from collections.abc import Callable, Generator, Iterable
from dataclasses import dataclass
from typing import TypeVar

from hevc.coded_picture import CodedPicture, Reference
from hevc.derive.poc import picture_order_count
from hevc.derive.reference_lists import (
    nearest_picture,
    reference_picture_lists,
    reference_picture_set,
)
from hevc.errors import HevcError, Problem, Report, Severity, out_of_range
from hevc.headers.sps import Sps

T = TypeVar("T")
_POC_LIMIT = 2**31


@dataclass(slots=True)
class _Waiting:
    """A picture that is marked as "needed for output"."""

    poc: int
    index: int
    latency: int = 0


class DecodedPictureBuffer:
    def __init__(self, report: Report) -> None:
        self.pictures = 0  # how many have been admitted
        self._report = report
        self._references: list[Reference] = []
        self._waiting: list[_Waiting] = []
        self._sps: Sps | None = None
        self._previous_tid0_poc = self._highest_poc = 0
        self._skip_rasl = True
        self._noticed_rasl = False

    def admit(self, picture: CodedPicture) -> bool:
        """8.1.3 Decoding process for a coded picture, up to its slice data. False: skip it."""
        nal = picture.nal
        if nal.is_rasl and self._skip_rasl:
            self._notice_rasl(picture)
            return False
        picture.index = self.pictures
        picture.is_output = bool(picture.header.pic_output_flag)
        self._order(picture)
        if picture.starts_sequence:
            self._start_sequence(picture)
        if nal.is_irap:
            self._skip_rasl = picture.starts_sequence  # NoRaslOutputFlag
        if nal.temporal_id == 0 and not (nal.is_leading or nal.is_sub_layer_non_reference):
            self._previous_tid0_poc = picture.poc
        self._sps, self._highest_poc = picture.sps, max(self._highest_poc, picture.poc)
        self._mark_references(picture)
        self._bump(picture)
        self._references.append(Reference(picture.poc, False, picture.index))
        picture.retained = frozenset(reference.picture for reference in self._references)
        self.pictures += 1
        return True

    def _order(self, picture: CodedPicture) -> None:
        """Derive the picture's POC, and whether a coded video sequence starts with it."""
        nal, sps, lsb = picture.nal, picture.sps, picture.header.slice_pic_order_cnt_lsb
        poc = picture_order_count(lsb, sps.log2_max_pic_order_cnt_lsb, self._previous_tid0_poc)
        starts = self._sps is None or picture.follows_end_of_sequence
        if nal.is_irap:
            # A CRA picture that cannot continue the sequence is where two streams were joined.
            starts = starts or not nal.is_cra or sps != self._sps or poc <= self._highest_poc
        elif starts or not self._can_follow(sps, poc):
            starts = True
            message = "the IRAP picture that should begin this sequence is missing"
            picture.problems.append(picture.header.problem(message, "nal_unit_type", "7.4.2.4.4"))
        picture.poc, picture.starts_sequence = lsb if starts else poc, starts

    def _can_follow(self, sps: Sps, poc: int) -> bool:
        taken = [held.poc for held in self._references] + [held.poc for held in self._waiting]
        same_shape = self._sps is not None and sps.sample_layout == self._sps.sample_layout
        return same_shape and poc not in taken and -_POC_LIMIT <= poc < _POC_LIMIT

    def _start_sequence(self, picture: CodedPicture) -> None:
        """C.5.2.2 Output and removal of pictures from the DPB, at an IRAP picture."""
        discard = picture.header.no_output_of_prior_pics_flag
        if picture.nal.is_cra:
            discard = picture.follows_end_of_sequence
        self._waiting.sort(key=lambda waiting: waiting.poc)
        prior = tuple(waiting.index for waiting in self._waiting)
        picture.discards, picture.outputs = (prior, ()) if discard else ((), prior)
        self._waiting, self._references = [], []
        self._previous_tid0_poc = self._highest_poc = picture.poc

    def _mark_references(self, picture: CodedPicture) -> None:
        header = picture.header
        picture.stand_in = nearest_picture(self._references, picture.poc)
        rps = reference_picture_set(header, picture.poc, self._references)
        self._references = rps.kept
        for segment in picture.segments:
            segment.ref_pic_lists = reference_picture_lists(segment.header, rps)
        if rps.missing and not picture.nal.is_irap:
            listed = any(
                reference.poc in rps.missing
                for segment in picture.segments
                for entries in segment.ref_pic_lists
                for reference in entries
            )
            message = f"missing reference picture: POC {', '.join(map(str, rps.missing))}"
            severity = Severity.ERROR if listed else Severity.VIOLATION
            element = "short_term_ref_pic_set_sps_flag"
            picture.problems.append(header.problem(message, element, "8.3.2", severity))
        size = len(header.short_term_rps) + len(header.long_term_rps)
        room = picture.sps.ordering.max_dec_pic_buffering_minus1
        if size > room:
            offset = header.bit_offsets.get("short_term_ref_pic_set_sps_flag")
            picture.problems.append(
                out_of_range(
                    "NumDeltaPocs + num_long_term_sps + num_long_term_pics", size, 0, room,
                    "7.4.7.1", Severity.VIOLATION, header.nal_unit, offset,
                )
            )  # fmt: skip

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
