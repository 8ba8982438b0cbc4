"""What an audit has found, with repeats counted instead of listed."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from hevc.bitstream.reader import Structure
from hevc.errors import Problem, Severity, out_of_range

FORMAT_VERSION = 1


@dataclass
class Finding:
    first: Problem
    count: int = 0


@dataclass
class Audit:
    pictures: int = 0
    hashes_present: int = 0
    hashes_confirmed: int | None = None  # None: no sample was decoded
    claims: list[str] = field(default_factory=list)  # each profile, tier and level that is stated
    _findings: dict[tuple[object, ...], Finding] = field(default_factory=dict)

    def add(self, problems: Iterable[Problem]) -> None:
        """Problems that differ only in their place and their value are one finding."""
        for problem in problems:
            wording = re.sub(r"(?<![\w.])-?\d+(, -?\d+)*", "", problem.message)
            key = (problem.severity, problem.clause, problem.element, problem.legal_range, wording)
            self._findings.setdefault(key, Finding(problem)).count += 1

    @property
    def findings(self) -> list[Finding]:
        """In the order of the stream."""
        return sorted(
            self._findings.values(),
            key=lambda finding: (finding.first.nal_unit or 0, finding.first.bit_offset or 0),
        )

    @property
    def passed(self) -> bool:
        return all(finding.first.severity is Severity.NOTICE for finding in self.findings)

    def as_json(self) -> dict[str, Any]:
        return {
            "version": FORMAT_VERSION,
            "passed": self.passed,
            "claims": self.claims,
            "pictures": self.pictures,
            "hashes_present": self.hashes_present,
            "hashes_confirmed": self.hashes_confirmed,
            "findings": [{**asdict(f.first), "count": f.count} for f in self.findings],
        }


def violation(
    structure: Structure, message: str, element: str, clause: str, value: int | None = None
) -> Problem:
    """The breach of a rule that is not a range."""
    return replace(structure.problem(message, element, clause, Severity.VIOLATION), value=value)


def within(
    structure: Structure,
    element: str,
    legal: tuple[int, int],
    clause: str,
    why: str = "",
    derived: tuple[str, int] | None = None,
) -> Iterator[Problem]:
    """A violation, unless `element`, or the named value `derived` from it, is `legal`."""
    name, value = derived or (element, getattr(structure, element, 0))
    place = structure.nal_unit, structure.bit_offsets.get(element)
    return in_range(name, value, legal, clause, place, why)


def in_range(
    name: str,
    value: int,
    legal: tuple[int, int],
    clause: str,
    place: tuple[int | None, int | None],
    why: str = "",
) -> Iterator[Problem]:
    """`place` is the NAL unit and the bit offset."""
    if not legal[0] <= value <= legal[1]:
        problem = out_of_range(name, value, *legal, clause, Severity.VIOLATION, *place)
        yield replace(problem, message=f"{problem.message} {why}".rstrip())
