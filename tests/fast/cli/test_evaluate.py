import importlib.util
import os
from html.parser import HTMLParser

import numpy as np
import pytest
from PIL import Image

from fast.cli import main
from fast.evaluation.encoding import make_stream
from fast.evaluation.experiments import EXPERIMENTS
from tests.fast.evaluation.clips import moving_luma, read_sheet, write_y4m

pytest.importorskip("av")
pytest.importorskip("matplotlib")
AWKWARD = '=1+1, <b>"$x$" & é'


def evaluate(*words):
    return main(["evaluate", *map(str, words)])


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text = [], []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.text.append(data)

    def values(self, attribute):
        return [attrs[attribute] for _, attrs in self.tags if attribute in attrs]


@pytest.fixture(scope="module")
def clips(tmp_path_factory):
    """Two clip folders. One has its main stream, coarser than its name says."""
    folder = tmp_path_factory.mktemp("clips")
    write_y4m(folder / AWKWARD / "truth.y4m", moving_luma(5, 67, 49))
    truth = write_y4m(folder / "plain" / "truth.y4m", moving_luma(7, seed=1))
    (folder / "plain" / "ldp_qp27.hevc").write_bytes(make_stream(truth, 2, "ldp", 35, 5))
    return folder


@pytest.fixture(scope="module")
def out(clips, tmp_path_factory):
    folder = tmp_path_factory.mktemp("out")
    assert evaluate(clips, "-o", folder, "--frames", 5) == 0
    return folder


def test_all_files_are_written_with_a_version(out):
    sheets = "ablations claims correlation drift groups pictures reset streams tables"
    assert sorted(path.stem for path in out.glob("*.csv")) == sheets.split()
    for path in out.glob("*.csv"):
        assert {row["version"] for row in read_sheet(path)} == {"1"}


def test_a_stored_stream_is_used_and_the_others_are_made(out):
    made = [(row["role"], row["made"]) for row in read_sheet(out / "streams.csv", clip="plain")]
    assert made == [("main", "0"), ("drift", "1")]
    assert sorted(path.name for path in out.glob("*.hevc")) == [
        f"{AWKWARD}_ldp_qp22.hevc", f"{AWKWARD}_ldp_qp27.hevc", "plain_ldp_qp22.hevc",
    ]  # fmt: skip


def test_the_tables_are_means_of_the_pictures(out):
    rows = read_sheet(out / "tables.csv", clip="(mean)", pictures="4")
    assert [(row["sr"], row["method"]) for row in rows] == [
        (sr, method)
        for sr in ("srcnn", "anr", "krr")
        for method in ("sr", "bicubic", "linear", "paper", "guided")
    ]
    for row in rows:
        run = {name: row[name] for name in ("stream", "sr", "method", "setting")}
        pictures = [p for p in read_sheet(out / "pictures.csv", **run) if int(p["picture"]) <= 4]
        assert len(pictures) == 8
        for name in ("psnr", "ssim"):
            mean = np.mean([float(picture[name]) for picture in pictures])
            assert float(row[name]) == pytest.approx(mean, abs=2e-6)
    assert len({row["psnr"] for row in rows}) == 13  # only bicubic is the same for all models


def test_a_higher_threshold_transfers_more(out):
    rows = read_sheet(out / "reset.csv", clip="(mean)", method="paper")
    shares = {row["setting"]: float(row["transferred_share"]) for row in rows}
    assert shares["reset=0"] < shares["reset=16"] < shares[""] == 0.8


def test_names_stay_text(out):
    clips = {row["clip"] for row in read_sheet(out / "tables.csv")}
    assert clips == {f"'{AWKWARD}", "plain", "(mean)"}
    page = Page(out / "report.html")
    assert AWKWARD in page.text
    assert not {"b", "script", "link"} & {tag for tag, _ in page.tags}


def test_the_report_is_whole_and_needs_no_other_file(out):
    page = Page(out / "report.html")
    assert page.values("id") == list(EXPERIMENTS)
    assert page.values("href") == [f"#{name}" for name in EXPERIMENTS]
    kinds = [
        address.partition(";")[0].removeprefix("data:image/") for address in page.values("src")
    ]
    assert kinds == ["svg+xml"] * 5 + ["jpeg"] * 12 + ["png"] * 24
    [row] = read_sheet(out / "tables.csv", clip="plain", sr="krr", method="paper", pictures="5")
    assert f"{float(row['psnr']):.2f}" in page.text


def test_a_given_stream_serves_all_experiments(clips, out, tmp_path, capsys):
    truth, stream = clips / "plain/truth.y4m", clips / "plain/ldp_qp27.hevc"
    words = "--stream", stream, "--only", "pictures,maps", "--sr", "anr"
    assert evaluate(truth, *words, "-o", tmp_path) == 0
    assert Page(tmp_path / "report.html").values("id") == ["pictures", "maps"]
    assert {row["stream"] for row in read_sheet(tmp_path / "streams.csv")} == {stream.name}
    [row] = read_sheet(out / "tables.csv", clip="plain", sr="anr", method="guided", pictures="5")
    lines = capsys.readouterr().out.splitlines()
    assert lines[0] == "1 clip, 5 pictures of ldp_qp27.hevc, anr x2"
    assert lines[-1].split()[:3] == ["Guided", "transfer", f"{float(row['psnr']):.2f}"]


def bicubic_psnr(truth, folder, *words):
    assert evaluate(truth, "--only", "crops", "--scale", 3, "--qp", 10, "-o", folder, *words) == 0
    return np.mean(
        [float(r["psnr"]) for r in read_sheet(folder / "pictures.csv", method="bicubic")]
    )


def test_all_kinds_of_truth_score_alike(tmp_path):
    lumas = moving_luma(3, 71, 56)
    expected = bicubic_psnr(write_y4m(tmp_path / "a.y4m", lumas), tmp_path / "out")
    (tmp_path / "images").mkdir()
    for index, luma in enumerate(lumas):
        grey = np.rint((luma - 16.0) * 255 / 219).astype(np.uint8)
        Image.fromarray(grey).save(tmp_path / f"images/{index}.png")
    deep = write_y4m(tmp_path / "b.y4m", lumas, 10, 2)
    for truth in (tmp_path / "images", deep):
        assert bicubic_psnr(truth, tmp_path / "out") == pytest.approx(expected, abs=0.1)


def test_one_black_picture_is_enough(tmp_path):
    truth = write_y4m(tmp_path / "black.y4m", [np.zeros((32, 36), np.uint8)], chroma_format_idc=0)
    words = "--sr", "bicubic", "--only", "tables,reset,correlation,maps,crops"
    assert evaluate(truth, *words, "-o", tmp_path / "out") == 0
    assert {row["laplacian"] for row in read_sheet(tmp_path / "out/correlation.csv")} == {""}


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--stream", "ldp_qp27.hevc", "--qp", 30], "--stream gives one"),
        (["--stream", "truth.y4m"], "y4m"),
        (["--scale", 4], "not 4 times"),
        (["--sr", "onnx"], "needs the model's file"),
    ],
)
def test_a_refusal_is_one_line_and_writes_nothing(clips, tmp_path, capsys, words, message):
    assert evaluate(clips / "plain", *words, "-o", tmp_path / "out") == 2
    [line] = capsys.readouterr().err.splitlines()
    assert message in line
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_cannot_be_both_encoded_and_compared(tmp_path, capsys):
    os.mkfifo(tmp_path / "truth.y4m")
    assert evaluate(tmp_path / "truth.y4m", "--sr", "bicubic", "-o", tmp_path / "out") == 2
    assert "is a pipe" in capsys.readouterr().err


@pytest.mark.parametrize(("module", "extra"), [("matplotlib", "plot"), ("av", "video")])
def test_a_missing_extra_is_named(clips, tmp_path, capsys, monkeypatch, module, extra):
    find = importlib.util.find_spec
    monkeypatch.setattr(importlib.util, "find_spec", lambda n: None if n == module else find(n))
    assert evaluate(clips, "-o", tmp_path) == 2
    assert f'"{extra}" extra' in capsys.readouterr().err
