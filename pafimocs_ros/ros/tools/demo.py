"""Show a generated video to the real node, and collect what it publishes."""

from collections.abc import Iterator

from sensor_msgs.msg import Image

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box
from pafimocs_ros.media.encodings import decode_image
from pafimocs_ros.media.frames import nanoseconds_at
from pafimocs_ros.media.portrait import PortraitVideo
from pafimocs_ros.ros.tools.harness import nanoseconds_of, running
from pafimocs_ros.tracking.config import Config


def track_over_ros(video: PortraitVideo, config: Config) -> Iterator[tuple[Box | None, Array]]:
    """Yield `~/box` and `~/debug_image` for each frame. The camera waits for a slow machine."""
    with running(
        "tracker_node", config.as_values() | {"initial_box": str(video.box(0))}
    ) as harness:
        drawn: dict[int, Image] = {}

        def keep(image: Image) -> None:
            drawn[nanoseconds_of(image.header)] = image

        harness.node.create_subscription(Image, "tracker/debug_image", keep, 5)
        began = harness.repeat(video.image(0), video.rate, until=lambda: harness.answers and drawn)
        for index, (image, _) in enumerate(video, start=1):
            stamp = began + nanoseconds_at(index, video.rate)
            yield harness.exchange(image, stamp).box, decode_image(harness.take(drawn, stamp))
