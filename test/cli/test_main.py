import argparse
import subprocess
import sys

import cv2
import pytest

from pafimocs_ros import Config
from pafimocs_ros.cli import options
from pafimocs_ros.cli.main import VERBS, main


@pytest.mark.parametrize("verb", VERBS)
def test_every_verb_explains_itself(verb, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([verb, "--help"])
    assert f"usage: pafimocs {verb}" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("words", "reason"),
    [
        ("", "required: VERB"),
        ("trak", "invalid choice"),
        ("track in --out out", "one of the arguments --box --face --person is required"),
        ("track in --out out --box 1,2,3", "a box is four numbers"),
        ("track in --out out --box 1,2,0,4", "is empty"),
        ("track in --out out --face --set partciles=5", "did you mean 'particles'"),
        ("track in --out out --face --set particles", "NAME=VALUE"),
        ("track in --out out --face --set particles=1000000", "particles must lie between"),
        ("track in --out out --face --config none.yaml", "cannot read none.yaml"),
        ("track in --out out --box -5,-5,40,40 --ros-args -r a:=b", "in does not exist"),
        ("track in --out out --face --person me.jpg", "not allowed with argument --face"),
        ("track in --out out --person=", "name a photograph"),
        ("evaluate in --out out --jobs 0", "--jobs: the value must lie between 1 and"),
        ("check in --expect boxes --max-worse 5", "between 0.0 and 1.0"),
    ],
)
def test_bad_input_is_one_line_and_leaves_no_files(pafimocs, tmp_path, monkeypatch, words, reason):
    monkeypatch.chdir(tmp_path)
    assert reason in pafimocs(*words.split(), status=2).err
    assert not list(tmp_path.iterdir())


def test_an_option_beats_the_file_and_the_file_beats_the_preset(tmp_path):
    file = tmp_path / "settings.yaml"
    file.write_text("preset: learned\nparticles: 7\nseed: 1\norder: 2\n")
    parser = argparse.ArgumentParser()
    options.add_tracker_options(parser)
    words = ["--preset", "paper", "--seed", "5", "--set", "order = 3", "--config", str(file)]
    expected = Config(preset="paper", particles=7, seed=5, order=3)
    assert options.config_from(parser.parse_args(words)) == expected


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (b"", "is not a video, a folder of images or a bag: it seems to be empty"),
        (b"\0\0\0\x18ftypmp42" + bytes(99), "is a video that is cut short"),
    ],
)
def test_a_broken_video_is_one_line_with_nothing_from_ffmpeg(tmp_path, content, reason):
    (video := tmp_path / "broken.mp4").write_bytes(content)
    command = [sys.executable, "-m", "pafimocs_ros", "track", video, "--face", "--out", tmp_path]
    process = subprocess.run(command, capture_output=True, text=True, check=False)
    assert process.returncode == 2
    *earlier, last = process.stderr.splitlines()
    assert last.startswith(f"pafimocs: error: {video} {reason}")
    if cv2.__version__.startswith("4.5."):  # which has no way to silence FFmpeg
        earlier = [line for line in earlier if not line.startswith("[mov,")]
    assert not earlier
