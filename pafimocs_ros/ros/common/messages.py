"""Conversions between the tracker's values and ROS messages."""

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point32, PolygonStamped
from std_msgs.msg import Header

from pafimocs_ros.core.boxes import Box, parse_box
from pafimocs_ros.core.errors import InputError
from pafimocs_ros.media.frames import NANOSECONDS
from pafimocs_ros.results.message_fields import corner_fields
from pafimocs_ros.results.message_fields import tracked_box as tracked_box


def seconds(stamp: Time) -> float:
    """Round as `Frame.stamp` does, so that a replay gives the very boxes of a run over the file."""
    return float((stamp.sec * NANOSECONDS + stamp.nanosec) / NANOSECONDS)


def stamp_at(nanoseconds: int) -> Time:
    return Time(sec=nanoseconds // NANOSECONDS, nanosec=nanoseconds % NANOSECONDS)


def box_message(box: Box | None, header: Header) -> PolygonStamped:
    """Return the corners clockwise from the top left, or no points for no box."""
    message = PolygonStamped(header=header)
    message.polygon.points = [Point32(**corner) for corner in corner_fields(box)]
    return message


def box_from(message: PolygonStamped) -> Box:
    """Return the box around a polygon's points; two opposite corners will do."""
    corners = np.array([(point.x, point.y) for point in message.polygon.points])
    if len(corners) < 2:
        raise InputError(f"a box needs at least two corners, not {len(corners)}")
    with np.errstate(invalid="ignore"):
        return parse_box([*corners.min(axis=0), *np.ptp(corners, axis=0)])
