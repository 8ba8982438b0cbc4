"""`hevc check`"""

import argparse
import json
from collections import Counter
from collections.abc import Iterator

from hevc.cli.options import StreamInput, add_stream_arguments, progress, rereadable
from hevc.errors import Severity
from hevc.inspect.audit import Audit, audit


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_stream_arguments(parser, strict=False)
    parser.add_argument(
        "--headers-only", action="store_true", help="be quick: skip slice data and picture hashes"
    )
    parser.add_argument("--json", action="store_true", help="print JSON")


def run(args: argparse.Namespace) -> int:
    options = StreamInput(args).options
    result = audit(
        rereadable(args.input),
        track=options["track"],
        limits=options["limits"],
        jobs=options["jobs"],
        headers_only=args.headers_only,
        progress=progress,
    )
    print(json.dumps(result.as_json(), indent=1) if args.json else "\n".join(_lines(result)))
    return 0 if result.passed else 1


def _lines(result: Audit) -> Iterator[str]:
    for finding in result.findings:
        repeats = f" [{finding.count} times; this is the first]" if finding.count > 1 else ""
        yield f"{finding.first.severity}: {finding.first}{repeats}"
    for claim in result.claims:
        yield f"Claims    {claim}"
    yield f"Pictures  {result.pictures}: {_hashes(result)}"
    counts = Counter(finding.first.severity for finding in result.findings)
    tally = ", ".join(f"{counts[s]} {s}{'s' * (counts[s] != 1)}" for s in reversed(Severity))
    scope = " (headers only)" * (result.hashes_confirmed is None and result.pictures > 0)
    yield f"{'Passed' if result.passed else 'Failed'}    {tally}{scope}"


def _hashes(result: Audit) -> str:
    if not result.hashes_present:
        return "none has a picture hash, so nothing confirms the samples"
    if result.hashes_confirmed is None:
        return f"{result.hashes_present} have a picture hash, which was not checked"
    return (
        f"{result.hashes_confirmed} confirmed by their picture hash, "
        f"{result.hashes_present - result.hashes_confirmed} contradicted, "
        f"{result.pictures - result.hashes_present} without one"
    )
