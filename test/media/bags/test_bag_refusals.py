import tracemalloc

import numpy as np
import pytest
from recordings import STORAGES, image_message, write_bag

from pafimocs_ros import InputError, open_source
from pafimocs_ros.core.limits import MEBIBYTE
from pafimocs_ros.media.sources import bag_files

_unpacking = pytest.importorskip("pafimocs_ros.media.bags._unpacking")

PACKED = [name for name, (_, compression) in STORAGES.items() if compression not in ("NONE", None)]


@pytest.mark.parametrize("index_lost", [False, True])
@pytest.mark.parametrize("storage", PACKED)
def test_unpacking_stops_at_the_limit(tmp_path, monkeypatch, storage, index_lost):
    monkeypatch.setattr(_unpacking, "MAX_RECORD_BYTES", MEBIBYTE)
    monkeypatch.setattr(_unpacking, "_PIECE_BYTES", MEBIBYTE // 4)
    blank = image_message(np.zeros((2000, 2000, 3), np.uint8), "bgr8")
    bag = write_bag(tmp_path / "bag", [blank], storage)
    if index_lost and "sqlite" not in storage:
        (file,) = bag_files(bag)
        file.write_bytes(file.read_bytes()[:-9])
    import pafimocs_ros.media.bags.reader  # noqa: F401 - so that it is not counted

    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=r"larger than 1 MiB|1000 times its size") as refusal:
            list(open_source(bag))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < blank.data.nbytes * 0.75
    assert "damaged" not in str(refusal.value)


def test_rosbags_is_left_as_it_was(tmp_path):
    before = dict(_unpacking.storage_mcap.DECOMPRESSORS)
    frame = image_message(np.zeros((8, 8, 3), np.uint8), "bgr8")
    assert len(list(open_source(write_bag(tmp_path / "bag", [frame], "mcap-chunk")))) == 1
    assert before == _unpacking.storage_mcap.DECOMPRESSORS


@pytest.mark.parametrize("text", ["a: " + "[" * 5000, "a: &a {<<: [*a, *a]}"])
def test_a_metadata_file_beyond_the_limits_is_passed_over(tmp_path, text):
    bag = write_bag(tmp_path / "bag", [image_message(np.zeros((8, 8, 3), np.uint8), "bgr8")])
    (bag / "metadata.yaml").write_text(text)
    assert len(list(open_source(bag))) == 1


@pytest.mark.parametrize(
    ("kind", "remedy"),
    [
        ("ffmpeg_image_transport_msgs/msg/FFMPEGPacket", "which is not supported.*republish"),
        ("foxglove_msgs/msg/CompressedVideo", "which is not supported"),
        ("sensor_msgs/msg/LaserScan", "record the camera's image topic"),
    ],
)
def test_a_bag_of_other_messages_names_them(tmp_path, kind, remedy):
    from rosbags.rosbag2 import Writer

    with Writer(tmp_path / "bag", version=8) as bag:
        topic = bag.add_connection("/data", kind, msgdef="uint8 a", rihs01="RIHS01_" + "0" * 64)
        bag.write(topic, 1, b"\0\1\0\0\7")
    with pytest.raises(InputError, match=f"but {kind}.*{remedy}"):
        open_source(tmp_path / "bag")
