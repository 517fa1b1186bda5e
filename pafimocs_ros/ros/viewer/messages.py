"""The tracker's `~/estimate`: all that the page draws of one frame, in one standard message."""

import json
from typing import NamedTuple

from std_msgs.msg import Header, String

from pafimocs_ros.core.errors import InputError
from pafimocs_ros.media.frames import NANOSECONDS
from pafimocs_ros.tracking.estimate import Estimate
from pafimocs_ros.viewer.estimate_fields import estimate_fields, estimate_from_fields


class StampedEstimate(NamedTuple):
    estimate: Estimate
    nanoseconds: int  # the stamp of its image
    seconds: float  # that tracking took
    image_topic: str
    camera_roll: int


def estimate_message(
    estimate: Estimate, header: Header, seconds: float, image_topic: str, camera_roll: int = 0
) -> String:
    """`seconds` is the time that the frame took, and `image_topic` where it came from."""
    fields = estimate_fields(estimate) | {
        "stamp": [header.stamp.sec, header.stamp.nanosec],
        "milliseconds": round(1000 * seconds, 2),
        "image_topic": image_topic,
        "camera_roll": camera_roll,
    }
    return String(data=json.dumps(fields, separators=(",", ":")))


def stamped_estimate(message: String) -> StampedEstimate:
    try:
        fields = json.loads(message.data)
        whole, fraction = fields["stamp"]
        return StampedEstimate(
            estimate_from_fields(fields),
            int(whole) * NANOSECONDS + int(fraction),
            float(fields["milliseconds"]) / 1000,
            str(fields["image_topic"]),
            int(fields["camera_roll"]),
        )
    except (KeyError, TypeError, ValueError, OverflowError) as error:
        raise InputError(f"the tracker's estimate cannot be read ({error!r})") from None
