import json
import re

import pytest

from hevc.cli import main, view
from tests.hevc.inspect.viewer.streams import cut_short, vector


@pytest.fixture
def run(tmp_path, capsys):
    """Returns the exit code, standard error, and the page's description of the stream."""

    def run(stream, *options):
        source, target = tmp_path / "in.hevc", tmp_path / "out.html"
        source.write_bytes(stream)
        code = main(["view", str(source), "-o", str(target), *options])
        page = target.read_text(encoding="utf-8") if target.exists() else ""
        found = re.search(r'id="stream">(.*?)</script>', page)
        return code, capsys.readouterr().err, json.loads(found[1]) if found else None

    return run


def indices(description):
    return [card["index"] for card in description["cards"]]


def test_a_whole_stream_needs_no_notice(run):
    code, errors, page = run(vector("0026"), "--frames", "9")
    assert (code, errors, page["notice"], indices(page)) == (0, "", "", list(range(9)))


def test_a_cut_is_stated_on_the_page_and_on_standard_error(run):
    code, errors, page = run(vector("0026"), "--start", "2", "--frames", "3")
    assert (code, indices(page)) == (0, [2, 3, 4])
    assert errors == page["notice"] + "\n"
    assert "pictures 2 to 4" in errors
    assert "--start 5" in errors


@pytest.mark.parametrize(
    ("limit", "value", "count"),
    [
        ("DEFAULT_PICTURES", 2, 2),
        ("DEFAULT_LUMA_SAMPLES", 3 * 104 * 64, 3),
        ("DEFAULT_LUMA_SAMPLES", 1, 1),
    ],
)
def test_the_default_limit_yields_to_frames(run, monkeypatch, limit, value, count):
    monkeypatch.setattr(view, limit, value)
    _, errors, page = run(vector("0026"))
    assert indices(page) == list(range(count))
    assert "default limit" in errors
    assert len(run(vector("0026"), "--frames", "4")[2]["cards"]) == 4


def test_a_start_past_the_end_writes_nothing(run):
    expected = "hevc: --start is 9, but the last picture is 8\n"
    assert run(vector("0026"), "--start", "9") == (2, expected, None)


def test_a_bad_input_leaves_a_pipe_empty(tmp_path, capsys):
    assert main(["view", str(tmp_path / "missing"), "-o", "-"]) == 2
    assert capsys.readouterr().out == ""


def test_strict_writes_nothing_of_a_damaged_stream(run):
    code, _, page = run(cut_short(vector("0013"), 1), "--strict")
    assert (code, page) == (1, None)


def test_problems_of_no_picture_are_on_the_page_too(run):
    stream = vector("0026") + vector("0012")
    code, errors, page = run(stream, "--limit", f"luma_samples={104 * 64}")
    assert (code, indices(page)) == (1, list(range(9)))
    assert "pictures are skipped" in errors
    assert page["problems"] == errors.splitlines()
