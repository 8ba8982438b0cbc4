"""The streams that we may not redistribute. docs/testing.md says how to lay them out."""

import os
from pathlib import Path

import hevc
from tests.hm_records import assert_decodes_like_hm, expected_md5, yuv_md5

# The sample is every small stream, and the smallest of each larger family.
SMALL_BYTES = 200_000
FAMILY_BYTES = 600_000


def _found(pattern):
    folder = os.environ.get("FAST_HEVC_DATA")
    return (
        sorted(Path(folder).glob(pattern), key=lambda path: path.stat().st_size) if folder else []
    )


def _sample(streams):
    families = set()
    for stream in streams:
        family, size = stream.name.split("_")[0], stream.stat().st_size
        if size < SMALL_BYTES or (family not in families and size < FAMILY_BYTES):
            families.add(family)
            yield stream


def pytest_generate_tests(metafunc):
    official = _found("conformance/*/*.bit")
    if not metafunc.config.getoption("--all-streams"):
        official = list(_sample(official))
    wild = [path for path in _found("wild/*") if path.suffix != ".tsv"]
    for name, paths in (
        ("official", official),
        ("wild", wild),
        ("clip", _found("sequences/*/*.hevc")),
    ):
        if name in metafunc.fixturenames:
            ids = [f"{path.parent.name}/{path.name}" for path in paths]
            metafunc.parametrize(name, paths or [None], ids=ids or ["none"])


def test_official_stream_decodes_like_hm(shared, official):
    problems = assert_decodes_like_hm(official)
    assert {problem.severity for problem in problems} <= {hevc.Severity.NOTICE}


def test_file_from_the_wild(shared, wild):
    pictures = hevc.decode(wild, strict=True, on_problem=lambda problem: None)
    assert yuv_md5(pictures) == expected_md5(wild)


def test_clip_matches_its_picture_hashes(shared, clip):
    confirmed = [picture.hash_matches for picture in hevc.decode(clip, strict=True)]
    assert confirmed == [True] * (16 if clip.name.startswith("ldp") else 17)
