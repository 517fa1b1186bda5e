"""The `exposure_node` executable: the tracker's crop in, the camera driver's parameters out."""

import os
import time
from pathlib import Path

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import PolygonStamped
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import Image
from std_msgs.msg import Header, String
from std_srvs.srv import SetBool

from pafimocs_ros.core.errors import InputError
from pafimocs_ros.exposure.drivers import DriverError
from pafimocs_ros.exposure.metering import MeterReading, meter
from pafimocs_ros.exposure.session import ExposureSession, ExposureState
from pafimocs_ros.exposure.settings import ExposureSettings
from pafimocs_ros.media.encodings import decode_image
from pafimocs_ros.ros.common.arguments import later_parameters
from pafimocs_ros.ros.common.messages import seconds
from pafimocs_ros.ros.common.parameters import NodeParameters, report_unknown
from pafimocs_ros.ros.common.running import run_node, steady_timer
from pafimocs_ros.ros.exposure.diagnostics import exposure_status
from pafimocs_ros.ros.exposure.remote_parameters import RemoteParameters
from pafimocs_ros.tracking.clock import FrameClock

# Frames that queue up during a request were taken before it.
_NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
_LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_CHECK_PERIOD = 0.5  # s


class ExposureNode(Node):
    """Its control law runs on the frames' stamps, and its watch over the driver on real time."""

    def __init__(self, args: list[str] | None = None) -> None:
        super().__init__("exposure", cli_args=later_parameters(args))
        unused = ExposureSettings.unused
        settings = NodeParameters(self, ExposureSettings, self._on_settings, unused).current
        report_unknown(self)
        self._driver = RemoteParameters(self, settings.camera_node or "~", settings.timeout)
        self._session = ExposureSession(self._driver, settings, self._undo_file(settings))
        self._frames = FrameClock()
        self._unreadable = self._logged = ""
        self._state: ExposureState | None = None
        self._states = self.create_publisher(String, "~/state", _LATCHED)
        self._reports = self.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._faces = self.create_subscription(Image, "tracker/face", self._on_face, _NEWEST)
        self.create_subscription(PolygonStamped, "tracker/box", self._on_box, _NEWEST)
        self.create_service(SetBool, "~/enable", self._on_enable)
        steady_timer(self, _CHECK_PERIOD, self._check)

    def destroy_node(self) -> None:
        try:
            self._session.close()
        except DriverError as error:
            earlier = self._session.camera.changed if self._session.camera else {}
            self.get_logger().error(f"the driver {error}; its settings {earlier} were not put back")
        self._driver.close()
        super().destroy_node()

    def _undo_file(self, settings: ExposureSettings) -> Path | None:
        """One for each camera in each domain, in a folder that outlasts a restart."""
        if not settings.camera_node:
            return None
        camera = self.resolve_topic_name(settings.camera_node, only_expand=True)
        # Path.expanduser would raise for a user without a home, as in some containers.
        home = Path(os.path.expanduser(os.environ.get("ROS_HOME") or "~/.ros"))  # noqa: PTH111
        name = f"exposure-{self.context.get_domain_id()}{camera.replace('/', '-')}.json"
        return home / "pafimocs_ros" / name

    def _on_settings(self, settings: ExposureSettings) -> None:
        self._session.settings, self._driver.timeout = settings, settings.timeout

    def _on_enable(self, request: SetBool.Request, response: SetBool.Response) -> SetBool.Response:
        self.set_parameters([Parameter("enabled", value=request.data)])
        self._check()
        response.success = request.data or not self._session.problem
        response.message = self._logged
        return response

    def _on_face(self, crop: Image) -> None:
        try:
            reading, self._unreadable = meter(decode_image(crop)), ""
        except InputError as error:
            self._unreadable = str(error)
        else:
            self._on_frame(reading, crop.header)

    def _on_box(self, box: PolygonStamped) -> None:
        if not box.polygon.points:
            self._on_frame(None, box.header)

    def _on_frame(self, reading: MeterReading | None, header: Header) -> None:
        interval = self._frames.advance(seconds(header.stamp))
        self._session.update(reading, interval, time.monotonic())
        self._publish_state()

    def _check(self) -> None:
        self._session.check(time.monotonic())
        self._publish_state()
        status = exposure_status(self._session, self._faces.topic_name, self._unreadable)
        status.name = f"{self.get_fully_qualified_name().lstrip('/')}: exposure"
        header = Header(stamp=self.get_clock().now().to_msg())
        self._reports.publish(DiagnosticArray(header=header, status=[status]))
        if status.message != self._logged:
            self._logged = status.message
            if status.level == DiagnosticStatus.OK:
                self.get_logger().info(status.message)
            else:
                self.get_logger().warning(status.message)

    def _publish_state(self) -> None:
        if self._session.state is not self._state:
            self._state = self._session.state
            self._states.publish(String(data=self._state.value))


def main(args: list[str] | None = None) -> int:
    return run_node(lambda: ExposureNode(args), args, publishes_images=False)


if __name__ == "__main__":
    raise SystemExit(main())
