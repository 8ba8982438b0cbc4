"""The pipeline: headers, slice data, motion, samples, output order."""

import warnings
from collections.abc import Collection, Generator, Iterable
from dataclasses import replace
from typing import Literal

from hevc.bitstream.source import Source
from hevc.coded_picture import CodedPicture
from hevc.derive.temporal import MotionField, collocated_reference, motion_field
from hevc.dpb import in_output_order
from hevc.errors import InputError, Problem, Report, Severity, StreamError, StreamWarning
from hevc.limits import Limits
from hevc.picture import Picture, crop
from hevc.picture_hash import hash_mismatch, stated_hash
from hevc.reconstruct.picture import STAGES, Planes, Reconstructor
from hevc.sequence import read_coded_pictures
from hevc.slice_data.segment import SliceDataParser
from hevc.syntax import PictureSyntax


def parse(
    source: Source,
    *,
    track: int | None = None,
    strict: bool = False,
    on_problem: Report | None = None,
    jobs: int = 1,
    limits: Limits | None = None,
) -> Generator[PictureSyntax, None, None]:
    """Yield the syntax of each picture, in decoding order, without any work on samples.

    The arguments are those of `decode`.
    """
    return _parse(read_coded_pictures(source, track, limits), _reporter(strict, on_problem))


def decode(
    source: Source,
    *,
    track: int | None = None,
    strict: bool = False,
    on_problem: Report | None = None,
    jobs: int = 1,
    limits: Limits | None = None,
    stages: Collection[str] = (),
    check_hashes: bool = True,
    order: Literal["output", "decoding"] = "output",
) -> Generator[Picture, None, None]:
    """Yield the pictures of `source`: a path, bytes or a binary file. Nothing is read until asked.

    Damage is concealed, and each problem goes to `on_problem`, or else becomes a `StreamWarning`.
    With `strict`, the first damage raises `StreamError` instead. `stages` names the intermediate
    planes to keep. In decoding order, pictures that the stream never outputs are yielded too.
    """
    if unknown := sorted(set(stages).difference(STAGES)):
        raise InputError(f"there is no stage {unknown[0]!r}; the stages are {', '.join(STAGES)}")
    if order not in ("output", "decoding"):
        raise InputError(f'order must be "output" or "decoding", not {order!r}')
    report = _reporter(strict, on_problem)
    parsed = _parse(read_coded_pictures(source, track, limits), report)
    pictures = _reconstruct(parsed, stages, check_hashes, report)
    return pictures if order == "decoding" else in_output_order(pictures, lambda p: p.syntax.coded)


def _reporter(strict: bool, on_problem: Report | None) -> Report:
    def report(problem: Problem) -> None:
        if strict and problem.severity is Severity.ERROR:
            raise StreamError(problem)
        if on_problem:
            on_problem(problem)
        else:
            warnings.warn(str(problem), StreamWarning, stacklevel=2)

    return report


def _parse(
    events: Iterable[CodedPicture | Problem], report: Report
) -> Generator[PictureSyntax, None, None]:
    fields: dict[int, list[MotionField]] = {}
    damaged: set[int] = set()
    for coded in events:
        if isinstance(coded, Problem):
            report(coded)
            continue
        planes, problems = [], list(coded.problems)
        for plane, segments in enumerate(coded.colour_planes):
            parser = SliceDataParser(segments)
            syntax = PictureSyntax(coded, segments, parser.parse())
            problems += parser.problems
            if (collocated := collocated_reference(segments)) and collocated.picture in fields:
                syntax.collocated = fields[collocated.picture][plane]
            if len(syntax.prediction_units):
                syntax.motion_predictor().derive()
            planes.append(syntax)
        syntax = planes[0]
        syntax.other_colour_planes = planes[1:]
        syntax.problems = [replace(problem, poc=coded.poc) for problem in problems]
        syntax.inherits_damage = not damaged.isdisjoint(coded.references)
        fields = {index: field for index, field in fields.items() if index in coded.retained}
        fields[coded.index] = [motion_field(s.prediction_units, s.blocks, s.poc) for s in planes]
        damaged &= coded.retained
        if syntax.damaged:
            damaged.add(coded.index)
        for problem in syntax.problems:
            report(problem)
        yield syntax


def _reconstruct(
    parsed: Iterable[PictureSyntax], keep: Collection[str], check_hashes: bool, report: Report
) -> Generator[Picture, None, None]:
    reconstructors: list[Reconstructor] = []
    damaged: set[int] = set()
    for syntax in parsed:
        coded, planes = syntax.coded, [syntax, *syntax.other_colour_planes]
        if coded.starts_sequence:
            reconstructors = [Reconstructor(coded.sps) for _ in planes]
        results = [
            r.reconstruct(plane, keep) for r, plane in zip(reconstructors, planes, strict=True)
        ]
        stages: dict[str, Planes] = {
            stage: tuple(plane for result in results for plane in result[stage])
            for stage in results[0]
        }
        final = stages["final"] if "final" in keep else stages.pop("final")
        problems, hash_matches = list(syntax.problems), None
        if check_hashes and (stated := stated_hash(coded)):
            mismatch = hash_mismatch(stated, final, coded.format.bit_depths)
            hash_matches = mismatch is None
            if mismatch:
                problems.append(replace(mismatch, poc=coded.poc))
                report(problems[-1])
        is_damaged = not hash_matches and (
            any(problem.severity is Severity.ERROR for problem in problems)
            or not damaged.isdisjoint(coded.references)
        )
        damaged &= coded.retained
        if is_damaged:
            damaged.add(coded.index)
        yield Picture(
            coded.poc, crop(final, coded.sps), syntax, coded.format, coded.timestamp,
            stages, problems, is_damaged, hash_matches,
        )  # fmt: skip
