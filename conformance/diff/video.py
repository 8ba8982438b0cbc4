"""Another decoder's output file, YUV or y4m: which of its frames is which of our pictures."""

import os
from collections.abc import Iterator
from itertools import accumulate, pairwise
from typing import BinaryIO

import numpy as np

from conformance.diff.comparison import Comparison
from conformance.diff.layouts import Layout, Slot, field_by_field, plausible_layouts
from hevc.arrays import Array
from hevc.errors import InputError
from hevc.format import PictureFormat
from hevc.picture import crop
from hevc.y4m import SIGNATURE, Y4mReader, describe, plane_shapes, sample_type

_SEARCH = 32  # how many frames away a misplaced picture is looked for
_UNRELATED = 16  # a distance at which two pictures have nothing to do with each other


class IncomparableError(Exception):
    """Their file cannot be the output of this stream, sample for sample."""


class FrameFile:
    """Random access to the frames of a file, supposing that it has `layout`."""

    def __init__(self, video: "Video", layout: Layout) -> None:
        self.file, self.layout = video.file, layout
        self.slots = field_by_field(video.slots) if layout.separate_fields else video.slots
        sizes = [layout.frame_bytes(slot) for slot in self.slots]
        self.expected_bytes = sum(sizes)
        if video.y4m_format:
            self.starts, self.spare_bytes = video.y4m_starts, video.y4m_spare_bytes
            return
        sizes += sizes[-1:] * ((video.size - self.expected_bytes) // sizes[-1])
        ends = [end for end in accumulate(sizes, initial=0) if end <= video.size]
        self.starts, self.spare_bytes = ends[:-1], video.size - ends[-1]

    def read(self, frame: int, slot: Slot) -> list[Array] | None:
        """The stored planes of `frame`, which is taken to have the format of `slot`."""
        if not 0 <= frame < len(self.starts):
            return None
        self.file.seek(self.starts[frame])
        data = self.file.read(size := self.layout.frame_bytes(slot))
        return self.layout.unpack(data, slot) if len(data) == size else None

    def our_planes(self, picture: list[Comparison], slot: Slot) -> list[Array]:
        """Our picture as this layout would store it."""
        planes = [plane for part in picture for plane in part.ours["final"]]
        if not self.layout.uncropped:
            planes = list(crop(planes, picture[0].syntax.sps))
        return [
            plane.astype(np.int32) << shift if shift >= 0 else plane >> -shift
            for plane, shift in zip(planes, self.layout.shifts(slot), strict=True)
        ]

    def their_planes(self, frame: int, slot: Slot, index: int) -> list[Array] | None:
        """Picture `index` of a frame: the whole, or one of its fields."""
        planes, first, step = self.read(frame, slot), slot.pictures.index(index), len(slot.pictures)
        return planes and [plane[first::step] for plane in planes[: len(slot.format.bit_depths)]]

    def distance_from(self, picture: list[Comparison]) -> float:
        """How far our first picture is from theirs, at 8 bits, if this is their layout."""
        index = picture[0].syntax.index
        number, slot = next((n, s) for n, s in enumerate(self.slots) if index in s.pictures)
        is_padded = self.layout.grey_chroma and not slot.format.chroma_format_idc
        if is_padded and (stored := self.read(0, slot)) and np.ptp(stored[1:]):
            return np.inf
        ours = self.our_planes(picture, slot)
        candidates = filter(None, (self.their_planes(frame, slot, index) for frame in (0, number)))
        distance = min((_distance(ours, theirs) for theirs in candidates), default=np.inf)
        return distance / (1 << (self.layout.depth or slot.format.bit_depth_luma) - 8)


class Video:
    def __init__(self, file: BinaryIO, name: str, slots: list[Slot]) -> None:
        self.file, self.slots, self.size = file, slots, file.seek(0, os.SEEK_END)
        self.notes: list[str] = []
        self.y4m_format: PictureFormat | None = None
        file.seek(0)
        if file.read(len(SIGNATURE)).upper() == SIGNATURE:
            file.seek(0)
            self.y4m_format = Y4mReader(file, name).format
            self.y4m_starts, self.y4m_spare_bytes = self._index_y4m(self.y4m_format, name)
        self.description = "y4m" if self.y4m_format else "YUV"
        self._frames: FrameFile | None = None
        self._slot_of = {index: n for n, slot in enumerate(slots) for index in slot.pictures}
        self._found: dict[int, int] = {}  # their frame for each of our slots
        self._taken: set[int] = set()
        self._missing: list[int] = []
        self._shift = 0
        self._changes_format = len({describe(slot.format) for slot in slots}) > 1
        self._stray_bits: int | None = None

    def fill(self, picture: list[Comparison]) -> bool:
        """Put their side into `picture`. False if they have nothing of it."""
        index = picture[0].syntax.index
        if index not in self._slot_of:
            return False
        frames = self._frames or self._choose_layout(picture)
        number = self._slot_of[index]
        slot = frames.slots[number]
        frame, theirs = self._locate(frames, number, index, frames.our_planes(picture, slot))
        if theirs is None:
            self._missing.append(number)
            return False
        self._found[number], self._shift = frame, frame - number
        self._taken.add(frame)
        planes = [(part, c_idx) for part in picture for c_idx in part.planes]
        for (part, c_idx), samples, shift in zip(
            planes, theirs, frames.layout.shifts(slot), strict=True
        ):
            if shift and self._stray_bits is None and (samples & (1 << shift) - 1).any():
                self._stray_bits = index
            part.is_cropped = not frames.layout.uncropped
            part.set_theirs("final", c_idx, samples >> shift)
        return True

    def may_lack_pictures(self) -> bool:
        return self._frames is not None and len(self._frames.starts) < len(self._frames.slots)

    def holds_instead(self, index: int, other: list[Comparison]) -> bool:
        """Whether the frame that we took for picture `index` is exactly the picture `other`."""
        other_index = other[0].syntax.index
        if self._frames is None or other_index not in self._slot_of:
            return False
        slot = self._frames.slots[self._slot_of[other_index]]
        theirs = self._frames.their_planes(self._found[self._slot_of[index]], slot, other_index)
        return theirs is not None and _equal(self._frames.our_planes(other, slot), theirs)

    def mark_missing(self, index: int) -> None:
        self._missing.append(number := self._slot_of[index])
        self._taken.discard(self._found.pop(number))

    def wrong_length(self, pictures: int | None) -> list[str]:
        """Whether the file has as many frames as the stream outputs. The headers tell."""
        if (frames := self._frames) is None:
            return [f"the stream outputs nothing, but they have {self.size} bytes"][: self.size]
        count, expected = len(frames.starts), len(frames.slots)
        if count == expected and not frames.spare_bytes:
            return []
        spare = f" and {frames.spare_bytes} bytes" if frames.spare_bytes else ""
        length = "short" if count < expected else "long"
        found = [f"their file is too {length}: {count} frames{spare}, not {expected}"]
        if self._changes_format:
            found.append(
                "the stream changes its format, so one rescaled or lost frame spoils the reading "
                "of all that follow (FFmpeg rescales unless given -autoscale 0)"
            )
        return found

    def mismatches(self, pictures: int) -> list[str]:
        """What is wrong with the sequence of frames, once `pictures` have been decoded."""
        found = []
        if self._missing:
            first = self._name(min(self._missing))
            found.append(
                f"frames not found in theirs: {len(set(self._missing))}; the first is {first}"
            )
        order = sorted(self._found.items())
        moved = [f"{self._name(n)} is their frame {frame}" for n, frame in order if n != frame]
        if any(later[1] < earlier[1] for earlier, later in pairwise(order)):
            found.append(f"their order is wrong: {moved[0]}")
        elif not self._missing:
            found += moved[:1]
        if self._stray_bits is not None:
            found.append(
                f"in picture {self._stray_bits} the bits below the stream's depth are not 0: "
                "the samples were converted, not just shifted"
            )
        return found

    def _name(self, number: int) -> str:
        slot = (self._frames.slots if self._frames else self.slots)[number]
        return f"output frame {number} (picture {min(slot.pictures)})"

    def _locate(
        self, frames: FrameFile, number: int, index: int, ours: list[Array]
    ) -> tuple[int, list[Array] | None]:
        """The frame in the picture's place, unless another nearby is far more like it."""
        slot, distances = frames.slots[number], {}
        is_complete = len(frames.starts) == len(frames.slots)
        place = self._found.get(number, number if is_complete else number + self._shift)
        for frame in self._places(number):
            if (theirs := frames.their_planes(frame, slot, index)) is not None:
                if frame in (place, number + self._shift) and _equal(ours, theirs):
                    return frame, theirs
                distances[frame] = _distance(ours, theirs)
        if not distances:
            return place, None
        nearest = min(distances, key=distances.__getitem__)
        # In a still scene many frames equal ours, and that says nothing about its place.
        is_unique = list(distances.values()).count(distances[nearest]) == 1
        if place in distances:
            if is_unique and 4 * distances[nearest] < distances[place]:
                place = nearest
        elif is_complete or distances[nearest] == 0:
            place = nearest
        else:
            return place, None
        # Among frames of several sizes, one that is absent shifts the rest by part of a frame.
        unrelated = _UNRELATED << (frames.layout.depth or slot.format.bit_depth_luma) - 8
        if self._changes_format and not is_complete and distances[place] > unrelated:
            return place, None
        return place, frames.their_planes(place, slot, index)

    def _places(self, number: int) -> Iterator[int]:
        if number in self._found:  # its other field has been placed
            yield self._found[number]
            return
        steps = sorted(range(-_SEARCH, _SEARCH + 1), key=abs)
        nearby = dict.fromkeys([number, *(number + self._shift + step for step in steps)])
        yield from (frame for frame in nearby if frame not in self._taken)

    def _choose_layout(self, picture: list[Comparison]) -> FrameFile:
        """The layout under which their file looks most like our first picture, and has its size."""
        layouts, header = list(plausible_layouts(self.slots)), self.y4m_format
        if header and not (layouts := [x for x in layouts if _fits(x, self.slots[0], header)]):
            ours = describe(Layout().stored_format(self.slots[0]))
            raise IncomparableError(f"their video is {describe(header)}, but the stream is {ours}")
        readings = [FrameFile(self, layout) for layout in layouts]
        distances = {reading: reading.distance_from(picture) for reading in readings}
        least = min(distances.values())
        # Where no layout gives anything like our picture, only the size can tell.
        bound = _UNRELATED * 64 if least > _UNRELATED else 1.5 * least + 0.5
        frames = min(
            [reading for reading in readings if distances[reading] <= bound] or readings[:1],
            key=lambda reading: (
                len(reading.starts) != len(reading.slots) or reading.spare_bytes > 0,
                not reading.layout.grey_chroma,
                reading.spare_bytes > 0,
                least < 1 and distances[reading] > least,
            ),
        )
        if any(min(frames.layout.shifts(slot)) < 0 for slot in frames.slots):
            raise IncomparableError(
                f"their samples were cut to {frames.layout.depth} bits, but the stream is "
                f"{describe(self.slots[0].format)}; write them at their full depth"
            )
        self._frames, self.description = frames, f"{self.description}, {frames.layout}"
        self._slot_of = {i: n for n, slot in enumerate(frames.slots) for i in slot.pictures}
        return frames

    def _index_y4m(self, format: PictureFormat, name: str) -> tuple[list[int], int]:
        """Where each whole frame's samples start, and how many bytes follow the last."""
        samples = sum(rows * columns for rows, columns in plane_shapes(format))
        size = samples * sample_type(format.bit_depth_luma).itemsize
        starts: list[int] = []
        while (left := self.size - self.file.tell()) > size:
            line = self.file.readline(4096)
            if not line.upper().startswith(b"FRAME"):
                raise InputError(f"{name}: frame {len(starts)} does not start with FRAME")
            if left < len(line) + size:
                break
            starts.append(self.file.tell())
            self.file.seek(size, os.SEEK_CUR)
        return starts, left


def _fits(layout: Layout, slot: Slot, header: PictureFormat) -> bool:
    return not layout.interleaved and describe(layout.stored_format(slot)) == describe(header)


def _equal(ours: list[Array], theirs: list[Array]) -> bool:
    return all(np.array_equal(one, other) for one, other in zip(ours, theirs, strict=True))


def _distance(ours: list[Array], theirs: list[Array]) -> float:
    """The sum of the planes' mean absolute differences."""
    pairs = zip(ours, theirs, strict=True)
    return sum(float(abs(one.astype(np.int32) - other).mean()) for one, other in pairs)
