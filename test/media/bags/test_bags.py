import os
import shutil
import sqlite3
import struct
import tracemalloc
from contextlib import closing

import numpy as np
import pytest
from recordings import INTERVAL, START, STORAGES, compressed_message, image_message, write_bag

from pafimocs_ros import InputError
from pafimocs_ros.media.bags.writer import write_image_bag
from pafimocs_ros.media.sources import bag_files, open_source

pytest.importorskip("rosbags")

# Noise, so that compressed files grow with each frame, and enough of it for several chunks.
IMAGES = list(np.random.default_rng(0).integers(0, 255, (40, 120, 160, 3), np.uint8))
MESSAGES = [image_message(image, "bgr8") for image in IMAGES]


def read_back(path, topic=None):
    """Return the frames' numbers, having checked each frame against the one recorded."""
    frames = list(open_source(path, topic))
    numbers = [(frame.nanoseconds - START) // INTERVAL for frame in frames]
    for number, frame in zip(numbers, frames, strict=True):
        assert frame.nanoseconds == START + number * INTERVAL
        np.testing.assert_array_equal(frame.image, IMAGES[number])
    return numbers


def cut(file, share):
    file.write_bytes(file.read_bytes()[: int(share * file.stat().st_size)])


@pytest.mark.parametrize("storage", STORAGES)
def test_every_storage_is_read_with_or_without_its_metadata(tmp_path, storage, caplog):
    bag = write_bag(tmp_path / "bag", MESSAGES[:8], storage)
    bag = bag.rename(bag.with_stem("séance #1 100% " + os.fsdecode(b"\xe9")))
    source = open_source(bag)
    first = next(iter(source))
    assert (source.length, source.rate) == (8, 25)
    assert (first.frame_id, first.recorded) == ("optical", START + 5_000_000)
    assert read_back(bag) == list(range(8))
    if bag.is_dir():
        (bag / "metadata.yaml").unlink()
        assert read_back(bag) == read_back(*bag_files(bag)) == list(range(8))
    assert not caplog.text


@pytest.mark.parametrize("storage", ["sqlite3", "mcap-file", "ros1"])
def test_the_parts_of_a_split_bag_are_read_in_order(tmp_path, storage):
    (split := tmp_path / "split").mkdir()
    for part in range(12):
        bag = write_bag(tmp_path / f"run_{part}", [MESSAGES[part]], storage, first=part)
        shutil.move(*bag_files(bag), split)
    assert read_back(split) == list(range(12))
    assert [frame.index for frame in open_source(split)] == list(range(12))


def test_a_missing_part_is_named(tmp_path, caplog):
    bag = write_bag(tmp_path / "run_0", MESSAGES[:2])
    metadata = bag / "metadata.yaml"
    metadata.write_text(metadata.read_text().replace("  - run_0", "  - run_1.mcap\n  - run_0"))
    assert read_back(bag) == [0, 1]
    assert "run_1.mcap is missing" in caplog.text


def test_unrelated_bags_are_not_joined(tmp_path):
    for name in ("kitchen", "hall"):
        write_bag(tmp_path / name, MESSAGES[:1], "ros1")
    with pytest.raises(InputError, match=r"several bags \(hall.bag, kitchen.bag\)"):
        open_source(tmp_path)


def test_a_bag_without_message_definitions_is_read(tmp_path):
    bag = write_bag(tmp_path / "bag", MESSAGES[:3], "sqlite3")
    with closing(sqlite3.connect(*bag_files(bag))) as database:
        database.executescript("DROP TABLE message_definitions; DROP TABLE schema")
    assert read_back(bag) == [0, 1, 2]


def test_a_ros1_bag_converted_to_mcap_is_read(tmp_path, caplog):
    from rosbags.rosbag1 import Reader

    def record(kind, fixed, *texts):
        body = fixed + b"".join(struct.pack("<I", len(text)) + text for text in texts)
        return struct.pack("<BQ", kind, len(body)) + body

    header = record(1, b"", b"ros1", b"")
    schema = record(3, struct.pack("<H", 1), b"sensor_msgs/Image", b"ros1msg", b"")
    channel = record(4, struct.pack("<HH", 0, 1), b"/image", b"ros1", b"")
    with Reader(write_bag(tmp_path / "old", MESSAGES[:3], "ros1")) as old:
        messages = [record(5, struct.pack("<6xQQ", t, t) + data) for _, t, data in old.messages()]
    magic, ending = b"\x89MCAP0\r\n", record(15, bytes(4)) + record(2, bytes(20))
    converted = tmp_path / "converted.mcap"
    converted.write_bytes(b"".join([magic, header, schema, channel, *messages, ending, magic]))
    assert read_back(converted) == [0, 1, 2]
    assert not caplog.text


@pytest.mark.parametrize("storage", STORAGES)
@pytest.mark.parametrize("share", [0.31, 0.77])
def test_a_file_cut_short_gives_its_good_frames_and_a_warning(tmp_path, caplog, storage, share):
    bag = write_bag(tmp_path / "bag", MESSAGES, storage)
    cut(*bag_files(bag), share)
    if storage == "ros1-bz2" and share < 0.5:  # bzip2 gives nothing before a block of 900 kB ends
        with pytest.raises(InputError, match="cut short"):
            open_source(bag)
        return
    numbers = read_back(bag)
    assert numbers == list(range(len(numbers)))
    lost_in_last_block = 16 if storage == "ros1-bz2" else 3
    assert 0 <= share * len(MESSAGES) - len(numbers) <= lost_in_last_block
    assert caplog.text.count("cut short or damaged") == 1


@pytest.mark.parametrize("storage", ["mcap", "mcap-chunk", "ros1"])
def test_a_lost_index_costs_no_frame(tmp_path, caplog, storage):
    bag = write_bag(tmp_path / "bag", MESSAGES, storage)
    cut(*bag_files(bag), 0.99997)
    assert read_back(bag) == list(range(len(MESSAGES)))
    assert "cut short or damaged" in caplog.text


def test_frames_that_a_killed_recorder_left_in_the_sqlite_log_are_read(tmp_path):
    bag = write_bag(tmp_path / "bag", MESSAGES[:2], "sqlite3")
    later = write_bag(tmp_path / "later", MESSAGES[2:4], "sqlite3", first=2)
    with closing(sqlite3.connect(*bag_files(bag))) as database:
        database.execute("PRAGMA journal_mode = WAL")
        database.execute("ATTACH ? AS later", [str(*bag_files(later))])
        database.execute("INSERT INTO messages SELECT NULL, 1, timestamp, data FROM later.messages")
        database.commit()
        shutil.copytree(bag, tmp_path / "killed")
    assert read_back(tmp_path / "killed") == [0, 1, 2, 3]


@pytest.mark.parametrize("name", ["a.mcap", "a.db3", "a.bag", "a.mcap.zstd"])
@pytest.mark.parametrize("content", [b"", b"version https://git-lfs.github.com/spec/v1\n" * 9])
def test_a_file_that_is_no_bag_is_refused(tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=f"{name} is cut short or damaged"):
        open_source(tmp_path / name)


def test_a_bad_frame_is_skipped_and_the_others_keep_their_numbers(tmp_path, caplog):
    messages = [compressed_message(image, ".png") for image in IMAGES[:3]]
    messages[1].data = messages[1].data[:100]
    bag = write_bag(tmp_path / "bag", messages)
    assert read_back(bag) == [frame.index for frame in open_source(bag)] == [0, 2]
    assert "skipped 1 before frame 2: the compressed image (100 bytes) is corrupt" in caplog.text


def test_several_image_topics_are_listed_until_one_is_chosen(tmp_path):
    bag = write_bag(tmp_path / "bag", {"/left/image": MESSAGES[:2], "/right/image": MESSAGES[:3]})
    listing = r"/left/image \(2 frames\), /right/image \(3 frames\)"
    with pytest.raises(InputError, match=f"several image topics; pass --topic .*{listing}"):
        open_source(bag)
    with pytest.raises(InputError, match=f"no images on /rear.*{listing}"):
        open_source(bag, "/rear")
    assert read_back(bag, "/left/image") == [0, 1]
    assert read_back(bag, "right/image") == [0, 1, 2]


def test_a_bag_without_images_says_so(tmp_path):
    with pytest.raises(InputError, match="no Image or CompressedImage messages"):
        open_source(write_bag(tmp_path / "bag", []))


@pytest.mark.parametrize("storage", ["sqlite3", "mcap-chunk", "mcap-file", "ros1"])
def test_a_bag_ten_times_as_long_takes_the_same_memory(tmp_path, storage):
    peaks = []
    for repeats in (1, 10):
        source = open_source(write_bag(tmp_path / f"bag{repeats}", MESSAGES * repeats, storage))
        tracemalloc.start()
        assert sum(1 for _ in source) == len(MESSAGES) * repeats
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < peaks[0] + 1_500_000  # the longer bag holds 23 MB


@pytest.mark.parametrize("encoding", ["bgr8", "mono8", "mono16", "32FC1"])
def test_written_images_are_read_back(tmp_path, encoding):
    image = next(iter(open_source(write_bag(tmp_path / "a", [image_message(IMAGES[0], encoding)]))))
    write_image_bag(tmp_path / "b", [image.image] * 3, rate=10)
    frames = list(open_source(tmp_path / "b", "/image"))
    assert [frame.stamp for frame in frames] == [1.0, 1.1, 1.2]
    assert frames[2].image.dtype == image.image.dtype
    np.testing.assert_array_equal(frames[2].image, image.image)
    assert open_source(tmp_path / "b").calibration() is None


@pytest.mark.parametrize(
    ("name", "shapes"),
    [
        ("aruco_images.bag", [(960, 1280, 3)]),
        ("fiducial_board_611.bag", [(720, 1280, 3)]),
        ("ros2bag_tools_images", [(2, 2)] * 3),
    ],
)
def test_bags_from_other_projects_are_read(real_data, name, shapes):
    assert [frame.image.shape for frame in open_source(real_data / "bags" / name)] == shapes


def test_the_calibration_beside_the_images_is_read(real_data):
    calibration = open_source(real_data / "bags" / "aruco_images.bag").calibration()
    assert (calibration["width"], calibration["height"]) == (1280, 960)
    assert calibration["k"][8] == 1
    assert calibration["roi"]["x_offset"] == 0
