import pytest

from pafimocs_ros import InputError, check, open_recording
from pafimocs_ros.evaluation.datasets import find_recordings, truth_file


@pytest.mark.parametrize(
    "name", ["hall/groundtruth.csv", "hall/gt/gt.txt", "hall/annotations.xml", "hall.xml"]
)
def test_ground_truth_is_found_where_other_tools_put_it(tmp_path, name):
    (tmp_path / "hall/gt").mkdir(parents=True)
    (tmp_path / name).touch()
    assert truth_file(tmp_path / "hall") == tmp_path / name
    assert find_recordings([tmp_path]) == {"hall": tmp_path / "hall"}


@pytest.mark.parametrize("use", [open_recording, lambda source: check(source, "boxes.txt")])
def test_a_live_source_is_refused_by_its_name(use):
    with pytest.raises(InputError, match="is a live source"):
        use("rtsp://127.0.0.1:1/camera")
