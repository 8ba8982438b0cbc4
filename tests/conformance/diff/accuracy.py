"""How often the stage is named rightly: python -m tests.conformance.diff.accuracy [STREAM ...]"""

import sys
import tempfile
from collections import Counter, defaultdict
from pathlib import Path

from conformance.diff.search import diff
from tests.conformance.diff.faults import FAULTS, decoded, write_dumps, yuv_frames
from tests.hm_records import VECTORS


def verdicts(stream, fault, scratch):
    pictures = decoded(stream, fault)
    (scratch / "theirs.yuv").write_bytes(b"".join(yuv_frames(pictures)))
    if found := diff(stream, scratch / "theirs.yuv").divergence:
        yield "YUV", found.verdict
        last = found.block["picture"] + 8
        folder = write_dumps(scratch / "dumps", pictures[: last + 1])
        yield "dumps", diff(stream, folder).divergence.verdict


def main(streams):
    counts = defaultdict(Counter)
    for stream in streams:
        for name, fault in FAULTS.items():
            with tempfile.TemporaryDirectory() as scratch:
                for source, verdict in verdicts(stream, fault, Path(scratch)):
                    is_right = verdict.cause == fault.cause
                    is_listed = is_right or fault.cause in verdict.alternatives
                    for row in (fault.cause, f"({verdict.confidence})", "all"):
                        counts[source, row].update(cases=1, named=is_right, listed=is_listed)
                    if not is_right:
                        said = f"{verdict.cause} ({verdict.confidence})"
                        print(stream.stem, name, source, said, is_listed, file=sys.stderr)
    for (source, row), count in sorted(counts.items()):
        named, listed, cases = (count[key] for key in ("named", "listed", "cases"))
        print(f"{source:6}{row:20}{named:4} named {listed:4} listed of {cases}")


if __name__ == "__main__":
    main([Path(name) for name in sys.argv[1:]] or sorted(VECTORS.glob("*.hevc")))
