"""The stages that can be blamed, and a verdict on one of them."""

from dataclasses import dataclass, field
from enum import StrEnum


class Cause(StrEnum):
    PARSING = "parsing"
    QP = "QP derivation"
    INTRA_MODE = "intra mode derivation"
    MOTION = "motion derivation"
    INTERPOLATION = "interpolation"
    WEIGHTING = "weighting"
    INTRA = "intra prediction"
    PCM = "PCM"
    SCALING = "scaling"
    TRANSFORM = "transform"
    RECONSTRUCTION = "reconstruction"
    DEBLOCKING = "deblocking"
    SAO = "SAO"
    OUTPUT = "output"


CLAUSES = {
    Cause.PARSING: "9.3",
    Cause.QP: "8.6.1",
    Cause.INTRA_MODE: "8.4.2",
    Cause.MOTION: "8.5.3.2",
    Cause.INTERPOLATION: "8.5.3.3.3",
    Cause.WEIGHTING: "8.5.3.3.4",
    Cause.INTRA: "8.4.4.2",
    Cause.PCM: "8.4.4.1",
    Cause.SCALING: "8.6.3",
    Cause.TRANSFORM: "8.6.4",
    Cause.RECONSTRUCTION: "8.6.7",
    Cause.DEBLOCKING: "8.7.2",
    Cause.SAO: "8.7.3",
    Cause.OUTPUT: "C.5.2",
}


class Confidence(StrEnum):
    CERTAIN = "certain"  # their dumps show the stage's input right and its output wrong
    LIKELY = "likely"
    POSSIBLE = "possible"  # the best guess, and the alternatives deserve a look


@dataclass
class Verdict:
    cause: Cause
    confidence: Confidence
    evidence: list[str]
    alternatives: list[Cause] = field(default_factory=list)
    origin: tuple[int, int, int] | None = None  # c_idx, x and y of a sample in the faulty block

    def doubt(self, reason: str, others: list[Cause]) -> None:
        self.confidence = Confidence.POSSIBLE
        self.evidence.append(reason)
        self.alternatives += [c for c in others if c not in (self.cause, *self.alternatives)]
