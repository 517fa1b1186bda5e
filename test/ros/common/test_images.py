"""The memory in which large messages are taken."""

import platform
import subprocess
import sys

import pytest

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


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="only glibc's heap is tuned")
def test_taking_a_large_message_faults_in_no_new_pages(monkeypatch):
    # A Dask cluster leaves this set in the process, and it turns glibc's own tuning off.
    monkeypatch.delenv("MALLOC_TRIM_THRESHOLD_", raising=False)
    plain, tuned = (
        float(subprocess.check_output([sys.executable, "-c", TAKING, way]))
        for way in ("plain", "reuse")
    )
    assert tuned < plain / 10
