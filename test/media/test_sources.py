import sys

import cv2
import numpy as np
import pytest

from pafimocs_ros import InputError
from pafimocs_ros.media.sources import open_source
from pafimocs_ros.media.videos import writing_video


def shade(number, shape=(16, 24, 3)):
    return np.full(shape, 20 * number, np.uint8)


def shades_in(path):
    return [round(frame.image.mean() / 20) for frame in open_source(path)]


def fill(folder, *names):
    folder.mkdir(parents=True, exist_ok=True)
    for number, name in enumerate(names):
        content = cv2.imencode(name[name.rindex(".") :].lower(), shade(number))[1]
        (folder / name).write_bytes(content.tobytes())
    return folder


@pytest.mark.parametrize(
    "names",
    [
        ("0300.jpg", "0301.jpg", "0302.jpg"),
        ("2.png", "10.png", "100.png"),
        ("frame9.PNG", "Frame10.jpeg", "frame11.bmp"),
        ("顔_1.png", "顔_2.png", "顔_10.png"),
        ("17.05.png", "17.1.png", "17.125.png"),
        ("take1_10.png", "take2_1.png", "take2_2.png"),
        ("a.png", "b.png", "c.png"),
    ],
)
def test_images_are_taken_in_the_order_of_their_numbers(tmp_path, names):
    folder = fill(tmp_path / "vidéo 一", *names)
    assert shades_in(folder) == [0, 1, 2]
    assert [frame.stamp for frame in open_source(folder)] == pytest.approx([0, 1 / 30, 2 / 30])


@pytest.mark.parametrize("subfolder", ["img", "color"])
def test_a_benchmark_folder_is_entered(tmp_path, subfolder):
    fill(tmp_path, "preview.png")
    fill(tmp_path / subfolder, "1.png", "2.png")
    assert shades_in(tmp_path) == [0, 1]


def test_stray_files_are_passed_over(tmp_path, caplog):
    fill(tmp_path, "1.png", "2.png", "3.png", "cover.jpg", "2 (copy).png", "._1.png")
    for name in ("Thumbs.db", ".DS_Store", "notes.txt"):
        (tmp_path / name).write_text("stray")
    assert shades_in(tmp_path) == [0, 1, 2]
    assert "not named like the frames, such as 2 (copy).png (2 in all)" in caplog.text


@pytest.mark.parametrize(
    ("names", "reason"),
    [
        (("1.png", "01.jpg", "2.png"), "same number"),
        (("left1.png", "left2.png", "right1.png", "right2.png"), "two series.*left# and right#"),
        ((), "holds no images"),
    ],
)
def test_an_ambiguous_folder_is_refused(tmp_path, names, reason):
    with pytest.raises(InputError, match=reason):
        open_source(fill(tmp_path, *names))


def test_a_corrupt_image_leaves_a_gap(tmp_path, caplog):
    fill(tmp_path, "1.png", "2.png", "3.png")
    (tmp_path / "2.png").write_bytes(b"")
    assert [frame.index for frame in open_source(tmp_path)] == [0, 2]
    assert "skipped 1 before frame 2: 2.png" in caplog.text


def test_nothing_but_corrupt_images_is_one_error(tmp_path, caplog):
    for number in range(9):
        (tmp_path / f"{number}.png").write_bytes(b"oops")
    with pytest.raises(InputError, match=r"no frame that can be read: 0\.png"):
        list(open_source(tmp_path))
    assert not caplog.text


def test_an_oversized_image_is_refused(tmp_path):
    cv2.imwrite(str(tmp_path / "1.png"), shade(1, (2, 20_000)))
    with pytest.raises(InputError, match="20000x2; each side must be"):
        list(open_source(tmp_path))


def test_a_written_video_is_read_back_at_its_rate_and_first_size(tmp_path):
    path = tmp_path / "clip: é.mp4"
    with writing_video(path, 12.5) as append:
        for number, shape in enumerate([(63, 81, 3), (63, 81, 3), (32, 40, 3)], start=3):
            append(shade(number, shape))
    source = open_source(path)
    assert (source.length, source.rate, shades_in(path)) == (3, 12.5, [3, 4, 5])
    assert [(frame.stamp, frame.image.shape) for frame in source][2] == (0.16, (64, 82, 3))


def test_a_video_cut_short_gives_its_good_frames_and_a_warning(tmp_path, caplog):
    path = tmp_path / "clip.avi"
    with writing_video(path) as append:
        for image in np.random.default_rng(0).integers(0, 255, (30, 64, 64, 3), np.uint8):
            append(image)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    assert 5 < len(list(open_source(path))) < 20
    assert "of its 30 frames" in caplog.text


@pytest.mark.parametrize("name", ["clip.mp4", "groundtruth_rect.txt"])
def test_a_file_that_is_no_recording_is_refused(tmp_path, name):
    with pytest.raises(InputError, match="does not exist"):
        open_source(tmp_path / name)
    (tmp_path / name).write_text("10,20,30,40\n" * 500)
    with pytest.raises(InputError, match="not a video, a folder of images or a bag"):
        open_source(tmp_path / name)


def test_a_bag_without_rosbags_names_the_install_command(tmp_path, monkeypatch):
    monkeypatch.delitem(sys.modules, "pafimocs_ros.media.bags.reader", raising=False)
    monkeypatch.setitem(sys.modules, "rosbags.typesys", None)
    (tmp_path / "a.mcap").touch()
    with pytest.raises(InputError, match='pip install "rosbags'):
        open_source(tmp_path)
