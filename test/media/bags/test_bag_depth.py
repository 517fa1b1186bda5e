import numpy as np
import pytest
from recordings import image_message, pictures, write_bag

from pafimocs_ros import InputError
from pafimocs_ros.media.sources import bag_files, open_source

pytest.importorskip("rosbags")
reader = pytest.importorskip("pafimocs_ros.media.bags.reader")


def bag_with(folder, *others):
    image = pictures()[0]
    topics = {name: [image_message(image, "16UC1")] * 2 for name in others}
    return write_bag(folder / "bag", {"/color": [image_message(image, "bgr8")] * 3} | topics)


def depth_topic(bag, wanted=None):
    topic, messages = reader.open_depth(bag, bag_files(bag), wanted)
    assert [message.encoding for message in messages] == ["16UC1"] * 2
    return topic


def test_depth_is_told_from_the_camera_and_the_aligned_one_is_taken(tmp_path):
    bag = bag_with(tmp_path, "/depth/raw", "/aligned_depth/raw")
    assert [frame.image.dtype for frame in open_source(bag)] == [np.uint8] * 3
    assert depth_topic(bag) == "/aligned_depth/raw"
    assert depth_topic(bag, "depth/raw") == "/depth/raw"
    with pytest.raises(InputError, match="no 16UC1 or 32FC1 depth images on /color"):
        depth_topic(bag, "/color")


def test_a_thermal_camera_is_no_depth(tmp_path):
    bag = bag_with(tmp_path, "/thermal")
    assert reader.open_depth(bag, bag_files(bag)) is None


def test_two_depth_cameras_are_not_chosen_between(tmp_path):
    with pytest.raises(InputError, match="--depth with one of: /a/depth, /b/depth"):
        depth_topic(bag_with(tmp_path, "/a/depth", "/b/depth"))
