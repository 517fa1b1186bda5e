import sys
from types import SimpleNamespace

import pytest
from recordings import VIDEO, write_sequence

from pafimocs_ros import InputError
from pafimocs_ros.cli.main import main
from pafimocs_ros.evaluation.baselines import BASELINES
from pafimocs_ros.evaluation.metrics import auc


def bench(capsys, real_data, *words):
    settings = "--preset", "default", "--set", f"model_dir={real_data / 'models'}"
    assert main(["bench", *map(str, words), *settings, "--rounds", "1", "--frames", "8"]) == 0
    lines = [line.strip("|") for line in capsys.readouterr().out.splitlines() if "|" in line]
    headings, _, *cells = [[cell.strip() for cell in line.split("|")] for line in lines]
    return [dict(zip(headings, row, strict=True)) for row in cells]


def test_a_crowd_needs_no_ground_truth_and_is_set_against_yunet(capsys, real_data, tmp_path):
    (write_sequence(tmp_path / "hall") / "groundtruth_rect.txt").unlink()
    words = tmp_path / "hall", "--section", "crowd", "--entry", "default,batched"
    ours, yunet = bench(capsys, real_data, *words)
    assert (ours["recording"], yunet["tracker"]) == ("hall", "YuNet alone")
    assert float(ours["faces a frame"]) > 0.5
    assert float(yunet["faces a frame"]) == 1
    ratio = float(ours["CPU ms"]) / float(yunet["CPU ms"])
    assert float(ours["CPU / YuNet"]) == pytest.approx(ratio, rel=0.02)


@pytest.mark.slow
def test_in_the_empty_room_a_face_is_found_and_lost(capsys, real_data):
    pytest.importorskip("rclpy")
    echo, node = bench(capsys, real_data, "--section", "empty-room", "--solver", "batched")
    assert float(node["s to find a face"]) > 0
    above = float(node["lost %"]) - float(echo["lost %"])
    assert float(node["lost, above the echo"]) == pytest.approx(above, abs=1)


def test_face_mesh_follows_the_portrait():
    try:
        peer = BASELINES["FaceMesh"]("")
    except InputError as error:
        pytest.skip(str(error))
    (first, box), *rest = VIDEO
    boxes = [peer.start(first, box).box, *(peer.update(image).box for image, _ in rest)]
    assert auc(boxes, VIDEO.boxes) > 0.7


@pytest.mark.parametrize("installed", [None, SimpleNamespace()])
def test_a_mediapipe_without_face_mesh_gets_the_command_for_one(monkeypatch, installed):
    monkeypatch.setitem(sys.modules, "mediapipe", installed)
    with pytest.raises(InputError, match=r'install "mediapipe<=0\.10\.21"'):
        BASELINES["FaceMesh"]("")
