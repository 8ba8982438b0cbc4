"""The lists in docs/syntax.md, dump.md and trace.md are those of the code."""

import json
import re
from pathlib import Path

import pytest

import hevc
from hevc.cli import main
from hevc.headers import sei_payloads
from hevc.inspect.export import csv_tables, mvs, yuview
from hevc.inspect.export.tables import TABLE_NAMES, syntax_tables
from hevc.reconstruct.picture import STAGES
from hevc.syntax import MAP_NAMES
from tests.hevc.inspect.trace.traces import vector

ROOT = Path(__file__).parents[4]


def section(page, heading):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    return re.search(rf"^#+ `?{heading}`?\n(.*?)(?=^#+ |\Z)", text, re.M | re.S)[1]


def listed(page, heading, column=1):
    rows = [line.split("|") for line in section(page, heading).splitlines() if line[:2] == "| "]
    return sorted(name for row in rows for name in re.findall(r"`(\w+)`", row[column]))


@pytest.fixture(scope="module")
def syntax():
    return next(hevc.parse(vector("pcm_hrd")))


@pytest.mark.parametrize("table", TABLE_NAMES)
def test_columns(table, syntax):
    columns = syntax_tables(syntax, candidates=True)[table].dtype.names
    assert listed("syntax.md", table) == sorted(columns)


def test_maps_stages_and_attributes(syntax):
    assert listed("syntax.md", "Maps") == sorted(MAP_NAMES)
    assert listed("syntax.md", "Stages") == sorted(STAGES)
    assert all(hasattr(syntax, name) for name in listed("syntax.md", "The picture"))
    attributes = [name for name in dir(syntax.sei[0]) if not name.startswith("_")]
    assert listed("syntax.md", "SEI messages") == sorted([*attributes, *sei_payloads._PARSERS])


def test_dump_formats():
    assert listed("dump.md", "mvs") == sorted(mvs.COLUMNS)
    assert listed("dump.md", "csv") == sorted(csv_tables.LEADING_COLUMNS + csv_tables.PICTURE.names)
    assert listed("dump.md", "yuview", 2) == sorted(each.name for each in yuview.STATISTICS)


def test_the_example_runs(monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    exec(section("syntax.md", "Syntax tables, maps and stages").split("```")[1][len("python") :])
    assert len(capsys.readouterr().out.splitlines()) == 9


def test_the_sample_trace_is_current(monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    command, *sample = section("trace.md", "Text").split("```")[1].strip().splitlines()
    assert main(command.split()[2:]) == 0
    assert set(sample) - {"..."} <= set(capsys.readouterr().out.splitlines())


def test_every_json_key_is_described(tmp_path, capsys):
    (tmp_path / "cut.hevc").write_bytes(vector("pcm_hrd").read_bytes()[:300])
    assert main(["trace", str(tmp_path / "cut.hevc"), "--bins", "--format", "jsonl"]) == 1
    keys = set()
    for line in capsys.readouterr().out.splitlines()[1:]:
        json.loads(line, object_hook=keys.update)
    assert {"severity", "p_state_idx", "payload"} < keys
    assert keys <= set(re.findall(r"`(\w+)`", section("trace.md", "JSON Lines")))
