import pytest

from fast.evaluation.sources import find_sources
from hevc.errors import InputError


@pytest.fixture
def tree(tmp_path):
    for name in (
        "set/b/truth.y4m", "set/b/s.hevc", "set/b/poster.png", "set/A/truth/1.png", "set/A/s.hevc",
        "set/.hidden/truth.y4m", "set/notes/read.txt", "mixed/a.y4m", "mixed/A.mp4",
        "mixed/(mean).mkv", "mixed/frames/1.png", "mixed/notes.txt",
    ):  # fmt: skip
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    return tmp_path


def test_a_folder_of_clip_folders(tree):
    found = find_sources([str(tree / "set")], ["s.hevc"])
    assert [(source.name, source.truth, source.stream) for source in found] == [
        ("A", tree / "set/A/truth", tree / "set/A/s.hevc"),
        ("b", tree / "set/b/truth.y4m", tree / "set/b/s.hevc"),
    ]


def test_names_are_kept_apart(tree):
    found = find_sources([str(tree / "mixed"), str(tree / "set/b/truth.y4m")])
    assert [source.name for source in found] == ["(mean) (2)", "A", "a (2)", "frames", "b"]


@pytest.mark.parametrize(
    ("path", "streams", "message"),
    [
        ("absent", [], "does not exist"),
        ("set/notes", [], "holds no ground truth"),
        ("set", ["t.hevc"], "holds no stream t.hevc"),
        ("mixed", ["s.hevc"], "one --stream for each clip: there are 1 for 4"),
        ("mixed/a.y4m", ["absent.hevc"], "absent.hevc does not exist"),
    ],
)
def test_refusals(tree, path, streams, message):
    with pytest.raises(InputError, match=message):
        find_sources([str(tree / path)], streams)
