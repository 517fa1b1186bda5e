"""`pafimocs play` as a camera, and as the other half of a lossless replay."""

import csv
import sys
import time

import cv2
import numpy as np
import pytest
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import CameraInfo, Image
from streams import PASSWORD, NetworkCamera, number_of

from pafimocs_ros.cli.main import main
from pafimocs_ros.media.encodings import decode_image
from pafimocs_ros.ros.common.messages import box_from, seconds

from ros.stage import FIRST_BOX, VIDEO, frame, header, held_until


def play(graph, *arguments):
    return graph.run(sys.executable, "-m", "pafimocs_ros", "play", *arguments)


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "frames").mkdir()
    for index in range(5):
        cv2.imwrite(str(tmp_path / "frames" / f"{index}.png"), VIDEO.image(index))
    return tmp_path / "frames"


def test_a_folder_plays_as_a_live_camera(graph, folder):
    player = play(graph, folder, "--topic", "/camera/image_raw", "--rate", "10")
    graph.wait_for(lambda: "waiting for a subscriber" in player.log)
    began = graph.node.get_clock().now().nanoseconds / 1e9
    images = graph.listen(Image, "/camera/image_raw")
    assert player.wait() == 0
    graph.wait_for(lambda: len(images) == 5)
    for index, message in enumerate(images):
        np.testing.assert_array_equal(decode_image(message), VIDEO.image(index))
    stamps = [seconds(message.header.stamp) for message in images]
    assert began < stamps[0] < stamps[-1] - 0.3


def test_a_bag_loops_with_its_stamps_and_a_clock(graph, bag):
    images, clock = graph.listen(Image, "/image"), graph.listen(Clock, "/clock")
    player = play(graph, bag, "--loop")
    graph.wait_for(lambda: len(images) > 31)
    frames = {seconds(message.header.stamp) for message in images[:30]}
    # On a busy machine, the player may have no time to spare in its first round.
    graph.wait_for(lambda: any(seconds(message.clock) not in frames for message in list(clock)))
    assert player.stop() == 0
    stamps = [seconds(message.header.stamp) for message in images[:32]]
    assert stamps == pytest.approx([1 + index % 30 / 30 for index in range(32)])
    times = {seconds(message.clock) for message in clock}
    assert times - set(stamps)  # it also runs between frames
    assert min(stamps) <= min(times) < max(times) <= max(stamps)


def test_the_calibration_in_a_bag_goes_out_beside_its_frames(graph, real_data):
    infos, images = graph.listen(CameraInfo, "/cam/camera_info"), graph.listen(Image, "/cam/raw")
    play(graph, real_data / "bags/aruco_images.bag", "--as", "/cam/raw", "--loop")
    graph.wait_for(lambda: infos and images)
    assert (infos[0].header, infos[0].width) == (images[0].header, images[0].width)
    assert infos[0].k[0] == pytest.approx(1014.343)


def test_a_stream_is_relayed_across_a_drop_without_its_password(graph):
    images = graph.listen(Image, "/image")
    with NetworkCamera(rate=20) as camera:
        player = play(graph, camera.address("rtsp"), "--loop", "--timeout", "60")
        graph.wait_for(lambda: images)
        camera.drop()
        graph.wait_for(lambda: camera.connections == 2)
        resumed_at = camera.sent
        graph.wait_for(lambda: number_of(decode_image(images[-1])) > resumed_at)
        camera.flowing.clear()
        assert player.stop() == 0
    assert seconds(images[-1].header.stamp) == pytest.approx(time.time(), abs=120)
    assert "/video dropped the connection; trying again" in player.log
    assert PASSWORD not in player.log


def test_a_stream_that_drops_ends_the_player_with_its_reason(graph):
    with NetworkCamera(rate=20) as camera:
        player = play(graph, camera.address("rtsp"), "--timeout", "60")
        graph.wait_for(lambda: "playing rtsp://127.0.0.1" in player.log)
        camera.drop()
        assert player.wait() == 2
    assert player.log.endswith("/video dropped the connection\n")


def test_a_bad_topic_name_is_refused_in_one_line(graph, folder):
    player = play(graph, folder, "--topic", "my camera")
    assert player.wait() == 2
    assert player.log.startswith("pafimocs: error: Invalid topic name")
    assert len(player.log.splitlines()) == 1


@pytest.mark.parametrize("box", [",".join(map(str, FIRST_BOX)), ""], ids=["box", "face"])
def test_a_lossless_replay_gives_the_boxes_of_a_run_over_the_file(graph, stage, bag, tmp_path, box):
    target = ["--box", box] if box else ["--face"]
    assert main(["track", str(bag), *target, "--out", str(tmp_path / "out")]) == 0
    rows = list(csv.DictReader((tmp_path / "out" / "track.csv").read_text().splitlines()))

    stage.start(initial_box=box, lossless=True, use_sim_time=True).settle()
    assert play(graph, bag, "--lockstep", "/tracker/box", "--rate", "1000").wait() == 0
    graph.wait_for(lambda: len(stage.boxes) == len(rows))
    assert rows[-1]["state"] == "tracking"
    for row, message in zip(rows, stage.boxes, strict=True):
        if row["state"] == "tracking":
            expected = [float(row[name]) for name in "xywh"]
            assert box_from(message) == pytest.approx(expected, abs=0.01)
        else:
            assert not message.polygon.points


def test_a_lossless_node_drops_nothing_from_a_burst(stage):
    frames = [frame(index) for index in range(40)]
    stage.start(initial_box=FIRST_BOX, lossless=True).open_camera()
    for message in frames:
        stage.camera.publish(message)
    stage.box_for(header(39))
    assert [box.header for box in stage.boxes] == [message.header for message in frames]


def test_a_lossless_node_restarts_at_each_loop_in_its_backlog(graph, stage, tmp_path):
    gate = tmp_path / "gate"
    prelude = held_until(gate, "pafimocs_ros.Tracker.update")
    stage.start(prelude=prelude, initial_box=FIRST_BOX, lossless=True).open_camera()
    for index in [*range(4)] * 3:
        stage.camera.publish(frame(index))
    stage.report_with("received frames", 12)
    gate.touch()
    graph.wait_for(lambda: len(stage.boxes) == 12)
    assert stage.boxes[:4] == stage.boxes[4:8] == stage.boxes[8:]
