"""exposure_node in another process, in closed loop with a simulated driver in this one."""

import signal

import pytest
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from exposure.cameras import Industrial, NewLibcamera, RealSense, UsbCam, V4l2Camera, settings_for
from exposure.rig import frames_to_settle, overshoots
from std_msgs.msg import String
from std_srvs.srv import SetBool

from pafimocs_ros.exposure.drivers import DriverError
from pafimocs_ros.media.backlit import BacklitScene

from ros.exposure.driver_node import DriverNode
from ros.graph import LATCHED
from ros.stage import needs_cascade

pytestmark = pytest.mark.slow
PATIENT = {"camera_node": "/front/camera", "search_interval": 1, "timeout": 20}


@pytest.fixture
def plug_in(graph):
    drivers = []

    def start(camera, scene=None):
        drivers.append(DriverNode(graph.node.context, camera, scene))
        return drivers[-1]

    yield start
    for driver in drivers:
        driver.close()


@pytest.fixture
def reported(graph):
    """Waits for a new status with these words, and returns it."""
    reports = graph.listen(DiagnosticArray, "/diagnostics")

    def wait(words):
        seen = len(reports)

        def fitting():
            statuses = [status for report in reports[seen:] for status in report.status]
            return [s for s in statuses if s.name == "exposure: exposure" and words in s.message]

        return graph.wait_for(fitting, f"diagnostics that say {words!r}")[0]

    return wait


def step_the_light(graph, driver, face_stops):
    driver.face_stops, since = face_stops, len(driver.levels) + 1
    graph.wait_for(lambda: driver.is_fair(since), "a fair level after the step")
    return driver.levels[since - 1 :]


@pytest.mark.parametrize("kind", [UsbCam, NewLibcamera, RealSense, Industrial])
def test_each_driver_is_exposed_for_the_face_and_put_back(graph, plug_in, kind):
    driver = plug_in(kind())
    node = graph.start("exposure_node", **PATIENT, **settings_for(kind))
    graph.wait_for(driver.is_fair, "a fair level")
    step_the_light(graph, driver, -3)
    assert driver.camera.gain > 1
    assert node.stop(signal.SIGTERM if kind is UsbCam else signal.SIGINT) == 0
    assert driver.camera.values == kind().values
    assert "Traceback" not in node.log


def test_a_node_that_was_killed_gives_the_camera_back_after_its_restart(graph, plug_in, reported):
    driver = plug_in(V4l2Camera())
    killed = graph.start("exposure_node", **PATIENT)
    graph.wait_for(driver.is_fair, "a fair level")
    killed.kill()
    assert driver.camera.values["auto_exposure"] == 1
    restarted = graph.start("exposure_node", **PATIENT)
    reported("still had an earlier run's exposure")
    reported("exposing for the face")
    assert restarted.stop() == 0
    assert driver.camera.values == V4l2Camera().values


@needs_cascade
def test_the_real_tracker_is_given_a_face_to_find(graph, plug_in):
    states = graph.listen(String, "/exposure/state", LATCHED)
    driver = plug_in(V4l2Camera(delay=5), BacklitScene(stops=9))
    graph.start("exposure_node", **PATIENT)
    graph.wait_for(lambda: states)
    graph.start("tracker_node", solver="batched")
    graph.wait_for(lambda: states[-1].data == "metering", "a face")
    found = len(driver.levels) / 30
    graph.wait_for(driver.is_fair, "a fair level")
    steps = [step_the_light(graph, driver, each) for each in (3, 0)]
    settling = max(map(frames_to_settle, steps)) / 30
    print(
        f"found in {found:.2f} s, settled in {settling:.2f} s, {max(map(overshoots, steps))} over"
    )
    assert "searching" in [state.data for state in states]
    assert settling > 0


def test_a_driver_that_is_absent_restarts_or_refuses_is_named(graph, plug_in, reported):
    node = graph.start("exposure_node", **PATIENT, driver="v4l2_camera")
    assert reported("the driver /front/camera is absent").level == DiagnosticStatus.ERROR
    first = plug_in(V4l2Camera())
    graph.wait_for(first.is_fair, "a fair level")
    reported("exposing for the face")

    first.close()
    second = plug_in(V4l2Camera())
    reported("a moment ago: the driver /front/camera")
    graph.wait_for(second.is_fair, "a fair level after the restart")

    assert graph.call(SetBool, "/exposure/enable", data=False).success
    assert second.camera.values == V4l2Camera().values

    def refuse(values):
        raise DriverError("device busy")

    second.camera.write = refuse
    assert graph.set_parameter("/exposure", "enabled", True).successful
    reported("refused auto_exposure=1: device busy")
    assert node.stop() == 0


def test_it_does_nothing_unless_it_is_given_a_camera(graph, plug_in, reported):
    driver = plug_in(V4l2Camera())
    graph.start("exposure_node")
    for _ in range(4):
        reported("set camera_node")
    assert driver.camera.requests == []


def test_a_bad_setting_ends_it_with_one_line(graph):
    node = graph.start("exposure_node", camera_node="my camera")
    assert node.wait() == 2
    assert "camera_node must name a node" in node.log
    assert "Traceback" not in node.log
