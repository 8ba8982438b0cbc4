"""Whether a loop filter is to blame: it is, if it can explain every wrong sample."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from conformance.diff.causes import Cause, Confidence, Verdict
from conformance.diff.comparison import Comparison
from conformance.diff.footprints import Footprint, grow
from hevc.reconstruct.canvas import Canvas
from hevc.reconstruct.loop_filters import sample_adaptive_offset, unfiltered_blocks

_STRAY_SHARE = 0.02  # of wrong samples in later pictures, for what we cannot see of references
_CONVINCING = 8  # how many contrary samples chance would have given, where we found none


@dataclass
class Tally:
    """Counts of wrong samples."""

    wrong: int = 0
    beyond_sao: int = 0
    beyond_deblocking: int = 0
    beyond_both: int = 0
    expected_inside: float = 0  # beyond deblocking, had they been spread evenly over their blocks

    def add(self, footprint: Footprint) -> None:
        if not (wrong := int(footprint.wrong.sum())):
            return
        beyond_sao = footprint.beyond_sao if footprint.stage == "final" else footprint.wrong
        self.wrong += wrong
        self.beyond_sao += int(beyond_sao.sum())
        self.beyond_deblocking += int(footprint.beyond_deblocking.sum())
        self.beyond_both += int((beyond_sao & footprint.beyond_deblocking).sum())
        self.expected_inside += wrong * float((~footprint.rim)[grow(footprint.wrong, 3)].mean())


def omitted_step(picture: Comparison, stage: str) -> Verdict | None:
    """A verdict if their picture is exactly what we get by leaving a step out."""
    ours, planes = picture.ours, picture.given(stage)
    variants = [(Cause.DEBLOCKING, "our picture before both filters", ours["reconstructed"])]
    if stage == "final":
        canvas = Canvas(picture.syntax.sps, ours["final"][0].dtype)
        for plane, unfiltered in zip(canvas.planes, ours["reconstructed"], strict=True):
            plane[:] = unfiltered
        sample_adaptive_offset(picture.syntax, canvas, unfiltered_blocks(picture.syntax))
        exchanged = (ours["final"][0], *ours["final"][:0:-1])
        variants = [
            (Cause.SAO, "our picture before SAO", ours["deblocked"]),
            (Cause.DEBLOCKING, "our picture with SAO but no deblocking", tuple(canvas.planes)),
            *variants,
            (Cause.OUTPUT, "our picture with Cb and Cr exchanged", exchanged),
        ]
    for cause, description, samples in variants:
        if all(
            np.array_equal(
                samples[c][picture.window(c)], picture.theirs[stage, c][picture.window(c)]
            )
            for c in planes
        ):
            return Verdict(cause, Confidence.LIKELY, [f"theirs is exactly {description}"])
    return None


def blame_a_filter(first: Tally, later: Tally, suspects: Collection[Cause]) -> Verdict | None:
    """`first` is of the first wrong picture; `later` may confirm or refute what it suggests."""
    offsets = "our deblocked samples plus an offset that SAO could add"
    edges = "within deblocking's reach of a block edge on the 8x8 grid"
    theories = (
        (Cause.SAO, first.beyond_sao, later.beyond_sao, first.wrong / 25, offsets),
        (
            Cause.DEBLOCKING,
            first.beyond_deblocking,
            later.beyond_deblocking,
            first.expected_inside,
            edges,
        ),
    )
    for cause, contrary, later_contrary, strength, claim in theories:
        if cause not in suspects or contrary > first.wrong // 200:
            continue
        holds_later = later_contrary <= _STRAY_SHARE * later.wrong
        if not holds_later and strength < _CONVINCING:
            continue
        evidence = [f"{first.wrong - contrary} of the {first.wrong} wrong samples are {claim}"]
        if later.wrong:
            evidence.append(
                f"so are {later.wrong - later_contrary} of {later.wrong} in later pictures"
            )
        if not holds_later:
            evidence.append("the rest suggest a second fault")
        elif later.wrong:
            strength += later.expected_inside if cause is Cause.DEBLOCKING else later.wrong / 25
        if strength >= _CONVINCING:
            return Verdict(cause, Confidence.LIKELY, evidence)
        evidence.append("so few samples could also be a small error before this filter")
        others = [Cause.DEBLOCKING] if cause is Cause.SAO and not first.beyond_deblocking else []
        return Verdict(cause, Confidence.POSSIBLE, evidence, [c for c in others if c in suspects])
    needs_both = min(first.beyond_sao, first.beyond_deblocking) >= _CONVINCING
    if Cause.DEBLOCKING in suspects and needs_both and not first.beyond_both + later.beyond_both:
        evidence = [f"each of the {first.wrong} wrong samples is either {edges}, or is {offsets}"]
        return Verdict(Cause.DEBLOCKING, Confidence.POSSIBLE, evidence, [Cause.SAO])
    return None
