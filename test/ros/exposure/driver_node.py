"""A simulated camera as a driver's node, with real parameters."""

import threading

import rclpy
from exposure.rig import HIGH, LOW, IdealTracker, face_of, tiny_scene
from geometry_msgs.msg import PolygonStamped
from rcl_interfaces.msg import (
    FloatingPointRange,
    IntegerRange,
    ParameterDescriptor,
    SetParametersResult,
)
from rclpy.executors import SingleThreadedExecutor
from sensor_msgs.msg import Image
from std_msgs.msg import Header

from pafimocs_ros.exposure.drivers import DriverError
from pafimocs_ros.ros.common.images import image_message
from pafimocs_ros.ros.common.messages import box_message, stamp_at


class DriverNode:
    """Publishes `scene` on /image; without one, it plays an idealised tracker's part too."""

    def __init__(self, context, camera, scene=None):
        self.camera, self.face_stops, self.levels = camera, 0, []
        self._scene, self._tracker = scene, IdealTracker()
        self._node = node = rclpy.create_node("camera", namespace="front", context=context)
        for name, value in camera.values.items():
            node.declare_parameter(name, value, _descriptor(value, camera.ranges.get(name)))
        node.add_on_set_parameters_callback(self._on_set)
        self._images = node.create_publisher(Image, "/image" if scene else "/tracker/face", 1)
        self._boxes = None if scene else node.create_publisher(PolygonStamped, "/tracker/box", 1)
        node.create_timer(1 / 30, self._show_scene if scene else self._show_face)
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._spin)
        self._thread.start()

    def is_fair(self, since=0):
        last = self.levels[since:][-20:]
        return len(last) == 20 and min(last) >= LOW and max(last) <= HIGH

    def close(self):
        self._closing.set()
        self._thread.join()

    def _spin(self):
        executor = SingleThreadedExecutor(context=self._node.context)
        executor.add_node(self._node)
        while not self._closing.is_set():
            executor.spin_once(0.05)
        executor.shutdown()
        self._node.destroy_node()

    def _on_set(self, parameters):
        try:
            self.camera.write({each.name: each.value for each in parameters})
        except DriverError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    def _header(self):
        return Header(stamp=stamp_at(10**11 + len(self.levels) * 10**9 // 30))

    def _show_scene(self):
        if self._images.get_subscription_count():
            index = len(self.levels)
            image = self.camera.capture(self._scene.radiance(index, self.face_stops))
            x, y, w, h = map(round, self._scene.video.box(index))
            self.levels.append(image[y : y + h, x : x + w].mean())
            self._images.publish(image_message(image, self._header()))

    def _show_face(self):
        image = self.camera.capture(tiny_scene(8, 0.01, self.face_stops))
        self.levels.append(face_of(image).mean())
        box = self._tracker(image, 0).box
        self._boxes.publish(box_message(box, self._header()))
        if box:
            self._images.publish(image_message(face_of(image).copy(), self._header()))


def _descriptor(value, limits):
    descriptor = ParameterDescriptor(dynamic_typing=value is None)
    if limits:
        bounds = {"from_value": limits.low, "to_value": limits.high}
        if isinstance(limits.low, int):
            descriptor.integer_range = [IntegerRange(**bounds, step=limits.step)]
        else:
            descriptor.floating_point_range = [FloatingPointRange(**bounds)]
    return descriptor
