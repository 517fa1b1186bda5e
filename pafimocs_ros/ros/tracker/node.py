"""The `tracker_node` executable: parameters, lifecycle and diagnostics around a `Pipeline`."""

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from rcl_interfaces.msg import SetParametersResult
from rclpy.lifecycle import LifecycleState, TransitionCallbackReturn
from rclpy.parameter import Parameter

from pafimocs_ros.core.errors import InputError
from pafimocs_ros.results.node_settings import NodeSettings
from pafimocs_ros.ros.common.arguments import later_parameters
from pafimocs_ros.ros.common.lifecycle import ManagedNode
from pafimocs_ros.ros.common.parameters import NodeParameters, report_unknown
from pafimocs_ros.ros.common.running import run_node, steady_timer
from pafimocs_ros.ros.tracker.camera import CameraSubscriber
from pafimocs_ros.ros.tracker.diagnostics import ERROR, WARN, Finding, examine, measure, summarise
from pafimocs_ros.ros.tracker.pipeline import Pipeline
from pafimocs_ros.tracking.config import Config


class TrackerNode(ManagedNode):
    """Configured, it has a pipeline; active, it also has a camera."""

    def __init__(self, args: list[str] | None = None) -> None:
        super().__init__("tracker", later_parameters(args))
        self._pipeline: Pipeline | None = None
        self._camera: CameraSubscriber | None = None
        self._config = NodeParameters(self, Config, self._reconfigure)
        self._settings = NodeParameters(self, NodeSettings, self._retime)
        # rclpy asks the newest callback first, so a refused set cannot be half applied.
        for callback in (self._follow, self._settings.check, self._config.check):
            self.add_on_set_parameters_callback(callback)
        self._unknown = [Finding(WARN, line) for line in report_unknown(self)]
        self._diagnostics = self.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._timer = steady_timer(self, self._settings.current.diagnostics_period, self._report)
        self._set_read_only(False)
        if self._settings.current.autostart:
            for transition in (self.trigger_configure, self.trigger_activate):
                if transition() != TransitionCallbackReturn.SUCCESS:
                    self.destroy_node()
                    raise InputError(self.failure)

    def on_configure(self, state: LifecycleState) -> TransitionCallbackReturn:
        return self.attempt(self._open_pipeline)

    def on_activate(self, state: LifecycleState) -> TransitionCallbackReturn:
        super().on_activate(state)
        return self.attempt(self._open_camera)

    def on_deactivate(self, state: LifecycleState) -> TransitionCallbackReturn:
        super().on_deactivate(state)
        return self.attempt(self._close_camera)

    def on_cleanup(self, state: LifecycleState) -> TransitionCallbackReturn:
        if self._settings.current.follow.isdecimal():  # the next tracker counts anew
            self.set_parameters([Parameter("follow", value="")])
        return self.attempt(self._close)

    on_shutdown = on_cleanup

    def destroy_node(self) -> None:
        self._close()
        super().destroy_node()

    def _open_pipeline(self) -> None:
        self._pipeline = Pipeline(self, self._config.current, self._settings)
        try:
            self._pipeline.follow(self._settings.current.follow)
        except InputError as error:
            self._close()
            raise InputError(f"follow: {error}") from None
        self._set_read_only(True)

    def _open_camera(self) -> None:
        pipeline = self._pipeline
        assert pipeline is not None
        pipeline.health.resume()
        outputs = pipeline.outputs
        self._camera = CameraSubscriber(
            self, self._settings, pipeline.on_image, outputs.calibrate, outputs.depth.add
        )
        outputs.image_topic = self._camera.images.topic

    def _close_camera(self) -> None:
        if self._camera:
            self._camera.close()
        self._camera = None

    def _close(self) -> None:
        self._close_camera()
        if self._pipeline:
            self._pipeline.close()
        self._pipeline = None
        self._set_read_only(False)

    def _set_read_only(self, read_only: bool) -> None:
        self._config.set_read_only(read_only)
        self._settings.set_read_only(read_only)

    def _retime(self, settings: NodeSettings) -> None:
        if settings.diagnostics_period != self._settings.current.diagnostics_period:
            self.destroy_timer(self._timer)
            self._timer = steady_timer(self, settings.diagnostics_period, self._report)

    def _reconfigure(self, config: Config) -> None:
        if self._pipeline:
            self._pipeline.reconfigure(config)

    def _follow(self, parameters: list[Parameter]) -> SetParametersResult:
        """Unlike the other settings, `follow` is a request: the same value again is a new one."""
        try:
            for parameter in parameters:
                if parameter.name == "follow" and self._pipeline:
                    self._pipeline.follow(str(parameter.value))
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    def _report(self) -> None:
        status = self._status()
        name = self._settings.current.diagnostics_name or self.get_fully_qualified_name()
        status.name = f"{name}: tracking"
        status.hardware_id = self.resolve_topic_name("image")
        report = DiagnosticArray(status=[status])
        report.header.stamp = self.get_clock().now().to_msg()
        self._diagnostics.publish(report)

    def _status(self) -> DiagnosticStatus:
        if self._pipeline is None or self._camera is None:
            stage = "inactive" if self._pipeline else "not configured"
            failures = [Finding(ERROR, self.failure)] if self.failure else []
            return summarise([Finding(WARN, stage), *failures, *self._unknown], {})
        period = self._pipeline.health.end_period()
        findings = examine(self._pipeline, self._camera, period, self._settings.current)
        return summarise([*findings, *self._unknown], measure(self._pipeline, self._camera, period))


def main(args: list[str] | None = None) -> int:
    return run_node(lambda: TrackerNode(args), args)


if __name__ == "__main__":
    raise SystemExit(main())
