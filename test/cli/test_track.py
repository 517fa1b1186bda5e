import json
import os

import cv2
import numpy as np
import pytest
from recordings import (
    ENCODINGS,
    FIRST_BOX,
    INTERVAL,
    QUICK,
    START,
    VIDEO,
    compressed_message,
    image_message,
    pictures,
    read_results,
    read_rows,
    write_bag,
    write_sequence,
)

from pafimocs_ros import Config, Tracker
from pafimocs_ros.evaluation.metrics import auc
from pafimocs_ros.media.portrait import PortraitVideo
from pafimocs_ros.media.sources import open_source
from pafimocs_ros.media.videos import writing_video
from pafimocs_ros.tracking.face_tracker import FaceTracker

GAIN = "/tracker/illumination/image"


@pytest.fixture
def track(pafimocs, tmp_path):
    def run(recording, *words, start=("--box", FIRST_BOX)):
        pafimocs("track", recording, *start, "--out", tmp_path / "out", *QUICK, *words)
        return read_rows(tmp_path / "out/track.csv")

    return run


def boxes_in(rows):
    return np.array([[float(row[name] or "nan") for name in "xywh"] for row in rows])


def test_the_track_is_that_of_the_python_interface(track, sequence, tmp_path):
    rows = track(sequence, "--seed", 4)
    config = Config(solver="batched", seed=4)
    first, *rest = open_source(sequence)
    with Tracker(config) as tracker:
        estimates = [tracker.start(first.image, VIDEO.box(0), first.stamp)]
        estimates += [tracker.update(frame.image, frame.stamp) for frame in rest]
    assert list(rows[0])[:8] == ["frame", "stamp", "state", "x", "y", "w", "h", "confidence"]
    assert list(rows[0])[8:] == [
        *("track_id", "gain", "angle", "outline_w", "outline_h"),
        *("position_x", "position_y", "position_z"),
    ]
    angles = [float(row["angle"]) for row in rows]
    assert angles == pytest.approx([each.angle for each in estimates], abs=0.051)
    assert [int(row["frame"]) for row in rows] == list(range(len(VIDEO)))
    np.testing.assert_allclose(boxes_in(rows), [each.box for each in estimates], atol=0.0051)
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert (summary["frames"], summary["settings"]) == (len(VIDEO), config.as_values())
    assert summary["cpu_ms_per_frame"] > 0


def test_a_summary_repeats_its_run(track, sequence, tmp_path):
    first = track(sequence, "--seed", 9, "--set", "particles=17")
    assert track(sequence, "--overwrite", "--config", tmp_path / "out/summary.json") == first
    assert track(sequence, "--overwrite") != first


def test_a_video_is_tracked_and_annotated(track, tmp_path):
    with writing_video(tmp_path / "in.mp4", 25) as append:
        for image in pictures():
            append(image)
    rows = track(tmp_path / "in.mp4", "--video")
    assert auc(boxes_in(rows), VIDEO.boxes) > 0.7
    annotated = open_source(tmp_path / "out/track.mp4")
    assert (annotated.length, annotated.rate) == (len(VIDEO), 25)
    x, y, _, h = boxes_in(rows)[-1].round().astype(int)
    blue, green, red = list(annotated)[-1].image[y : y + h, x].mean(axis=0)
    assert green > max(blue, red) + 40


def test_names_that_are_not_utf8_are_read_and_written(pafimocs, tmp_path):
    (folder := tmp_path / os.fsdecode(b"caf\xe9")).mkdir()
    with writing_video(folder / "in.mp4") as append:
        for image in pictures()[:3]:
            append(image)
    words = "track", folder / "in.mp4", "--box", FIRST_BOX, "--out", folder, "--video", *QUICK
    assert "Tracked 3 of 3" in pafimocs(*words).out
    assert len(list(open_source(folder / "track.mp4"))) == 3


@pytest.mark.parametrize("encoding", [*ENCODINGS, "jpeg"])
def test_the_same_scene_gives_the_same_track_in_every_encoding(track, tmp_path, encoding):
    messages = [
        compressed_message(image)
        if encoding == "jpeg"
        else image_message(image, encoding, padding=4)
        for image in pictures()
    ]
    assert auc(boxes_in(track(write_bag(tmp_path / "bag", messages))), VIDEO.boxes) > 0.75


def test_a_face_is_found_after_some_rows_of_searching(track, tmp_path):
    with FaceTracker() as tracker:
        if tracker.detector_problem:
            pytest.skip(tracker.detector_problem)
    video = PortraitVideo(frames=8, size=(240, 180), face_width=64)
    rows = track(write_sequence(tmp_path / "in", video), start=["--face"])
    assert (rows[0]["state"], rows[0]["x"], rows[-1]["state"]) == ("searching", "", "tracking")
    assert auc(boxes_in(rows)[-1:], video.boxes[-1:]) > 0.5


@pytest.mark.slow
def test_a_person_is_followed_and_nothing_about_them_is_saved(pafimocs, track, tmp_path, real_data):
    pytest.importorskip("onnxruntime")
    video = PortraitVideo(frames=12, size=(320, 240), face_width=80)
    cv2.imwrite(str(photo := tmp_path / "admiral.png"), video.image(11))
    walk, models = write_sequence(tmp_path / "in", video), f"model_dir={real_data / 'models'}"
    rows = track(walk, "--set", models, "--video", start=["--person", photo])
    assert auc(boxes_in(rows)[-1:], video.boxes[-1:]) > 0.4
    assert not any(b"admiral" in file.read_bytes() for file in (tmp_path / "out").iterdir())
    words = "check", walk, "--expect", tmp_path / "out/track.csv", "--set", models, *QUICK
    pafimocs(*words, "--person", photo)
    assert "pass --person" in pafimocs("check", walk, "--expect", tmp_path / "out", status=2).err
    pafimocs(*words, "--person", real_data / "faces/identity/s1/1.png", status=1)


def test_the_result_bag_has_the_nodes_topics_and_the_original_stamps(track, tmp_path):
    images = pictures()[:8] + [np.zeros((120, 160, 3), np.uint8)] * 12
    rows = track(write_bag(tmp_path / "in", [image_message(i, "rgb8") for i in images]), "--bag")
    topics = read_results(tmp_path / "out/track_bag")
    assert [message.data for message in topics["/tracker/state"]] == ["tracking", "lost"]
    assert "pafimocs_format_version: '1'" in (tmp_path / "out/track_bag/metadata.yaml").read_text()
    assert rows[1]["stamp"] == "1700000000.163456789"
    assert boxes_in(rows)[-1].tolist() == boxes_in(rows)[-2].tolist()  # lost rows repeat the box
    outputs = zip(rows, topics["/tracker/box"], topics["/tracker/detections"], strict=True)
    for index, (row, polygon, found) in enumerate(outputs):
        stamp = polygon.header.stamp
        assert (stamp.sec, stamp.nanosec) == divmod(START + index * INTERVAL, 10**9)
        assert found.header == polygon.header
        assert found.header.frame_id == "optical"
        corners = [(point.x, point.y) for point in polygon.polygon.points]
        if row["state"] != "tracking":
            assert corners == found.detections == []
            continue
        (x, y, w, h), (detection,) = *boxes_in([row]), found.detections
        expected = [(x, y), (x + w, y), (x + w, y + h), (x, y + h)]
        np.testing.assert_allclose(corners, expected, atol=0.011)
        assert detection.bbox.center.position.x == pytest.approx(x + w / 2, abs=0.011)
    gains = [frame.image.mean() for frame in open_source(tmp_path / "out/track_bag", GAIN)]
    assert gains == pytest.approx([float(row["gain"]) for row in rows if row["gain"]], abs=1e-4)


def test_the_result_bag_takes_its_class_from_the_nodes_file(track, sequence, tmp_path):
    (tmp_path / "node.yaml").write_text("tracker:\n  ros__parameters:\n    class_id: guest\n")
    pytest.importorskip("rosbags")
    track(sequence, "--bag", "--config", tmp_path / "node.yaml")
    found = read_results(tmp_path / "out/track_bag")["/tracker/detections"][0]
    assert found.detections[0].results[0].hypothesis.class_id == "guest"


def test_a_change_of_resolution_is_logged(track, tmp_path, caplog):
    folder = write_sequence(tmp_path / "in", PortraitVideo(3, VIDEO.size, VIDEO.face_width))
    cv2.imwrite(str(folder / "img/0003.png"), cv2.resize(VIDEO.image(2), (320, 240)))
    assert len(track(folder, "--video")) == 3
    assert "frame 2: the resolution changed" in caplog.text


def test_results_are_neither_overwritten_nor_left_half_written(pafimocs, sequence, tmp_path):
    words = "track", sequence, "--out", tmp_path, "--video", *QUICK
    assert "outside" in pafimocs(*words, "--box", "900,900,40,40", status=2).err
    assert not list(tmp_path.iterdir())
    (tmp_path / "track.mp4").write_text("precious")
    assert "--overwrite" in pafimocs(*words, "--box", FIRST_BOX, status=2).err
    assert [file.read_text() for file in tmp_path.iterdir()] == ["precious"]


def test_known_people_are_named_in_the_faces(track, tmp_path, real_data):
    pytest.importorskip("onnxruntime")
    video = PortraitVideo(frames=20, size=(320, 240), face_width=80)
    (people := tmp_path / "people").mkdir()
    cv2.imwrite(str(people / "=Grace.png"), video.image(11))
    words = "--set", f"model_dir={real_data / 'models'}", "--faces", "--people", people
    track(write_sequence(tmp_path / "in", video), *words, start=["--face"])
    last = read_rows(tmp_path / "out/faces.csv")[-1]
    assert (last["name"], last["is_target"]) == ("'=Grace", "1")
    assert abs(float(last["yaw"])) < 20
