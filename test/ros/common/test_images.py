"""Outgoing images, and the memory in which large messages are taken."""

import platform
import subprocess
import sys

import numpy as np
import pytest
from sensor_msgs.msg import Image
from std_msgs.msg import Header

from pafimocs_ros.media.encodings import decode_image
from pafimocs_ros.ros.common.images import image_message

# Fills three buffers for each message, as rclpy does, and prints the page faults per message.
TAKING = """
import array, resource, sys
from sensor_msgs.msg import Image
from pafimocs_ros.ros.common.images import reuse_memory_for

message = Image(data=array.array("B", [1]) * 1920 * 1080 * 3)
for count in range(15):
    if count == 5:
        before = resource.getrusage(resource.RUSAGE_SELF).ru_minflt
    buffers = [bytes(message.data) for _ in range(3)]
    del buffers
    if sys.argv[1] == "reuse":
        reuse_memory_for(message)
print((resource.getrusage(resource.RUSAGE_SELF).ru_minflt - before) / 10)
"""


def test_the_pixels_are_never_assigned_as_bytes_that_would_be_checked_one_by_one(monkeypatch):
    checked, field = [], Image.data

    def assign(message, value):
        checked.append(len(value) if isinstance(value, bytes) else 0)
        field.fset(message, value)

    monkeypatch.setattr(Image, "data", property(field.fget, assign))
    image = np.random.default_rng(0).integers(256, size=(48, 64, 3), dtype=np.uint8)
    assert np.array_equal(decode_image(image_message(image, Header())), image)
    assert max(checked) <= image[0].nbytes


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="only glibc's heap is tuned")
def test_taking_a_large_message_faults_in_no_new_pages(monkeypatch):
    # A Dask cluster leaves this set in the process, and it turns glibc's own tuning off.
    monkeypatch.delenv("MALLOC_TRIM_THRESHOLD_", raising=False)
    plain, tuned = (
        float(subprocess.check_output([sys.executable, "-c", TAKING, way]))
        for way in ("plain", "reuse")
    )
    assert tuned < plain / 10
