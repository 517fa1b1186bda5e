"""The closed-loop demo: a person's walk, and a film of how the robot followed it."""

import cmath
import math
from collections.abc import Iterator
from typing import Any

import cv2
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box
from pafimocs_ros.media.drawing import STATE_COLOURS, draw_box
from pafimocs_ros.ros.tools.closed_loop import RATE, closed_loop
from pafimocs_ros.ros.tools.robot_camera import RobotCamera, Shot
from pafimocs_ros.tracking.config import Config
from pafimocs_ros.tracking.estimate import State

_SIZE = (640, 480)
_DISTANCE = 1.2  # m, which a base keeps by default
_ROUND = 22.0  # s after which the person is back at the start
_INK, _PALE = "#0072b2", "#999999"


class FollowDemo:
    """`run` it, then ask for `errors`, `pictures` and the `plot`."""

    rate = RATE

    def __init__(self, config: Config, drive: str, delay: float) -> None:
        self._tracker, self._follower = config.as_values(), {"drive": drive}
        self._camera = RobotCamera(_SIZE, config.camera_roll, delay)
        self._frames: list[tuple[Shot, Box | None]] = []

    def run(self, frames: int) -> Iterator[Shot]:
        with closed_loop(_stroll, self._camera, self._tracker, self._follower) as loop:
            for shot, box in loop.run(frames):
                self._frames.append((shot, box))
                yield shot

    @property
    def errors(self) -> Array:
        """Degrees by which the face was left of the centre."""
        return np.degrees([shot.bearing for shot, _ in self._frames])

    def plot(self) -> Figure:
        times = [shot.time for shot, _ in self._frames]
        headings = np.degrees([shot.heading for shot, _ in self._frames])
        figure = Figure(figsize=(_SIZE[0] / 100, 2.4), dpi=100, layout="constrained")
        axes = figure.subplots()
        axes.plot(times, headings + self.errors, color=_PALE, label="the person's direction")
        axes.plot(times, self.errors, color=_INK, label="off centre")
        axes.set(xlabel="Time (s)", ylabel="Degrees", xlim=(times[0], times[-1]))
        axes.grid(alpha=0.3)
        axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncol=2, frameon=False)
        return figure

    def pictures(self) -> Iterator[Array]:
        """Each image with its box and the middle marked, above the plot with a cursor."""
        figure = self.plot()
        canvas: Any = FigureCanvasAgg(figure)  # its methods have no types
        canvas.draw()
        chart = cv2.cvtColor(np.asarray(canvas.buffer_rgba()), cv2.COLOR_RGBA2BGR)
        for shot, box in self._frames:
            image, strip = self._camera.image(shot), chart.copy()
            if box:
                draw_box(image, box, STATE_COLOURS[State.TRACKING])
            cv2.drawMarker(image, (_SIZE[0] // 2, _SIZE[1] // 2), (255, 255, 255), markerSize=24)
            cursor = round(figure.axes[0].transData.transform((shot.time, 0))[0])
            cv2.line(strip, (cursor, 30), (cursor, len(strip) - 45), (0, 94, 213))
            yield np.vstack([image, strip])


def _stroll(time: float) -> complex:
    """Stands, walks round the robot and back, paces, steps away and returns."""
    time %= _ROUND
    bearing = float(np.interp(time, [1, 2.5, 3.5, 7.5, 8.5, 10], [0, -0.9, -0.9, 0.9, 0.9, 0]))
    if 10 < time < 10 + math.tau:
        bearing = -0.6 * math.sin(time - 10)
    away = float(np.interp(time, [17, 19.5, 20.5, _ROUND], [0, 0.5, 0.5, 0]))
    return cmath.rect(_DISTANCE + away, bearing)
