"""The node's parameters, its lifecycle and its end."""

import signal
from pathlib import Path

import pytest
from diagnostic_msgs.msg import DiagnosticArray
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState, GetState
from rcl_interfaces.srv import DescribeParameters, GetParameters, SetParametersAtomically
from rclpy.parameter import Parameter, parameter_value_to_python

from pafimocs_ros import Config
from pafimocs_ros.results.node_settings import NodeSettings
from pafimocs_ros.ros.common.messages import box_from

from ros.stage import FIRST_BOX, VIDEO, frame, header, is_on

DECLARED = Config.declared() | NodeSettings.declared()
SHIPPED = Path(__file__).parents[3] / "config/tracker.yaml"


def change(graph, transition):
    request = Transition(id=getattr(Transition, f"TRANSITION_{transition.upper()}"))
    return graph.call(ChangeState, "/tracker/change_state", transition=request).success


def ticks_of_each_thread(process):
    stats = Path(f"/proc/{process.popen.pid}/task").glob("*/stat")
    fields = {int(stat.parent.name): stat.read_text().rpartition(")")[2].split() for stat in stats}
    return {thread: int(each[11]) + int(each[12]) for thread, each in fields.items()}


def lifecycle_state(graph):
    return graph.call(GetState, "/tracker/get_state").current_state.label


def test_every_setting_is_a_described_parameter(graph, stage):
    stage.start()
    described = graph.call(DescribeParameters, "/tracker/describe_parameters", names=list(DECLARED))
    for setting, descriptor in zip(DECLARED.values(), described.descriptors, strict=True):
        assert descriptor.description.startswith(setting.meaning)
        assert descriptor.read_only != setting.live
        ranges = [*descriptor.integer_range, *descriptor.floating_point_range]
        limits = [(each.from_value, each.to_value) for each in ranges]
        assert limits == ([setting.limits] if setting.limits else [])
    assert lifecycle_state(graph) == "active"


def test_an_argument_beats_the_file_and_the_file_the_preset(graph, stage, tmp_path):
    file = tmp_path / "tracker.yaml"
    file.write_text("/**:\n  ros__parameters: {seed: 1, threads: 1, initial_box: [], partcles: 9}")
    stage.start("--params-file", file, preset="paper", seed=2, target_width=1)
    expected = Config(preset="paper", seed=2, threads=1).as_values() | {"target_width": 1.0}
    answer = graph.call(GetParameters, "/tracker/get_parameters", names=list(expected))
    assert list(map(parameter_value_to_python, answer.values)) == list(expected.values())
    assert all(f"{name}={value!r}" in stage.process.log for name, value in expected.items())
    stage.next_report("unknown setting 'partcles'; did you mean 'particles'?")


@pytest.mark.parametrize("box", [[130, 88, 60, 63], [130.0, 88.0, 60.0, 63.0], "130,88,60,63"])
def test_a_box_may_be_integers_floats_or_text_over_the_shipped_file(stage, box):
    stage.start("--params-file", SHIPPED, initial_box=box).open_camera()
    assert box_from(stage.show(frame(0))) == (130, 88, 60, 63)
    assert "unknown" not in stage.next_report()["message"]


@pytest.mark.parametrize("in_a_file", [False, True])
def test_a_later_value_beats_an_earlier_one_of_another_type(graph, stage, tmp_path, in_a_file):
    first, second = tmp_path / "first.yaml", tmp_path / "second.yaml"
    first.write_text("/**:\n  ros__parameters: {target_width: 1, rectified: false, seed: 4}")
    second.write_text("/**:\n  ros__parameters: {target_width: 0.5, rectified: 'true'}")
    pairs = "-p", "target_width:=0.5", "--", "--ros-args", "--param", "rectified:='true'"
    later = ("--params-file", second) if in_a_file else pairs
    stage.start("-p", "seed:=3", "--params-file", first, *later)
    names = ["target_width", "rectified", "seed"]
    answer = graph.call(GetParameters, "/tracker/get_parameters", names=names)
    assert list(map(parameter_value_to_python, answer.values)) == [0.5, True, 4]


def test_a_live_parameter_changes_and_a_refusal_gives_its_reason(graph, stage):
    stage.start(initial_box="[130, 88.5, 60, 63]").open_camera().play(range(2))
    refusals = [
        ("particles", 0, "range"),
        ("particles", 2.5, "whole number"),
        ("particles", None, "whole number"),
        ("solver", "fast", "one of cvxopt, batched"),
        ("seed", 3, "read-only"),
    ]
    for name, value, reason in refusals:
        result = graph.set_parameter("/tracker", name, value)
        assert not result.successful
        assert reason in result.reason
    for name, value in {"lost_after": 1, "solver": "batched", "particles": 1}.items():
        assert graph.set_parameter("/tracker", name, value).successful

    stage.report_with("tracked frames", 2)
    assert stage.show(frame(2)).polygon.points
    stage.report_with("tracked frames", 3)
    measured = [report["effective sample size"] for report in stage.reports]
    assert [size for size in measured if size != "nan"][-1] == "1.0"


@pytest.mark.parametrize(
    "values", [{"solver": "fast", "rectified": True}, {"solver": "batched", "reliability": "some"}]
)
def test_a_set_that_is_refused_changes_nothing(graph, stage, values):
    stage.start()
    changes = [Parameter(name, value=value).to_parameter_msg() for name, value in values.items()]
    service = "/tracker/set_parameters_atomically"
    assert not graph.call(SetParametersAtomically, service, parameters=changes).result.successful
    assert "changed:" not in stage.process.log


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (["-p", "particles:=-1"], "particles must lie between"),
        (["-p", "initial_box:=[1, 2, 3]"], "initial_box: a box is four numbers"),
        (["-p", "preset:=learned"], "model_dir"),
        (["-p", "person:=me.jpg", "-p", "find_faces:=false"], "cannot go with"),
        (["--params-file", "missing.yaml"], "missing.yaml"),
    ],
)
def test_a_bad_start_names_its_cause(stage, given, cause):
    process = stage.start(*given).process
    assert process.wait() == 2
    assert cause in process.log.splitlines()[-1]
    assert "Traceback" not in process.log


def test_one_thread_means_one_in_the_whole_process(stage):
    stage.start(initial_box=FIRST_BOX, threads=1, particles=400).open_camera().show(frame(0))
    before = ticks_of_each_thread(stage.process)
    stage.play(range(1, 15))
    after = ticks_of_each_thread(stage.process)
    del after[stage.process.popen.pid]  # the executor
    spent = [after[thread] - before.get(thread, 0) for thread in after]
    # The tracking thread, and the one solver thread that it waits for.
    assert 1 <= sum(ticks > max(spent) / 5 for ticks in spent) <= 2


def test_failed_solves_are_counted_and_the_track_goes_on(stage):
    failing = "import cvxopt, math; cvxopt.solvers.coneqp = lambda *_, **__: math.sqrt(-1)"
    stage.start(prelude=failing, initial_box=FIRST_BOX).open_camera()
    assert is_on(stage.play(range(10)), VIDEO.box(9))
    report = stage.report_with("tracked frames", 10)
    assert int(report["solver failures"]) > 0
    assert report["message"] == "tracking"


def test_the_node_outlives_a_bug_and_reports_it(graph, stage):
    bug = (  # which strikes once
        "from pafimocs_ros import Tracker; update = Tracker.update\n"
        "Tracker.update = lambda *_: setattr(Tracker, 'update', update) or 1 / 0"
    )
    stage.start(prelude=bug, initial_box=FIRST_BOX).open_camera().show(frame(0))
    stage.camera.publish(frame(1))
    stage.next_report("internal error: ZeroDivisionError")
    graph.wait_for(lambda: stage.states == ["searching", "tracking", "searching"])
    stage.send_box(VIDEO.box(1), header(1))
    graph.wait_for(lambda: stage.states[-1] == "tracking")
    assert is_on(stage.show(frame(2)), VIDEO.box(2))


def test_a_manager_can_drive_the_whole_lifecycle(graph, stage):
    stage.start(initial_box=FIRST_BOX, autostart=False)
    assert lifecycle_state(graph) == "unconfigured"
    assert not change(graph, "activate")
    assert change(graph, "configure")
    stage.next_report("inactive")
    assert not graph.node.count_subscribers("/image")

    assert change(graph, "activate")
    stage.open_camera().play(range(3))
    assert change(graph, "deactivate")
    graph.wait_for(lambda: not stage.camera.get_subscription_count())
    assert change(graph, "activate")
    assert is_on(stage.open_camera().play(range(3, 15)), VIDEO.box(14))
    assert stage.process.log.count("starts from the box") == 1

    assert all(change(graph, step) for step in ("deactivate", "cleanup", "configure", "activate"))
    assert is_on(stage.open_camera().show(frame(0)), FIRST_BOX)
    assert change(graph, "active_shutdown")
    assert lifecycle_state(graph) == "finalized"
    assert stage.process.stop() == 0


def test_a_manager_can_set_any_parameter_while_the_node_is_unconfigured(graph, stage):
    def values(*names):
        answer = graph.call(GetParameters, "/tracker/get_parameters", names=names)
        return list(map(parameter_value_to_python, answer.values))

    stage.start(autostart=False, diagnostics_period=3600, solver="batched", add_probability=0.5)
    changes = {"preset": "paper", "initial_box": FIRST_BOX, "diagnostics_period": 0.2}
    for name, value in changes.items():
        assert graph.set_parameter("/tracker", name, value).successful, name
    stage.next_report("not configured")
    assert "four numbers" in graph.set_parameter("/tracker", "initial_box", "1,2").reason
    assert values("particles", "template_size", "add_probability") == [60, 0, 0.5]

    assert change(graph, "configure")
    assert "read-only" in graph.set_parameter("/tracker", "preset", "default").reason
    assert change(graph, "activate")
    assert is_on(stage.open_camera().show(frame(0)), FIRST_BOX)
    assert change(graph, "deactivate")
    assert change(graph, "cleanup")
    assert graph.set_parameter("/tracker", "preset", "default").successful
    assert values("particles", "add_probability") == [Config().particles, 0.5]


def test_the_status_can_be_named_for_an_aggregator(graph, stage):
    reports = graph.listen(DiagnosticArray, "/diagnostics")
    stage.start()
    assert graph.wait_for(lambda: reports)[0].status[0].name == "/tracker: tracking"
    assert graph.set_parameter("/tracker", "diagnostics_name", "tracker").successful
    graph.wait_for(lambda: reports[-1].status[0].name == "tracker: tracking")


def test_a_failed_configuration_is_reported_and_the_node_lives(graph, stage):
    stage.start(preset="learned", autostart=False)
    assert not change(graph, "configure")
    assert "not configured" in stage.next_report("model_dir")["message"]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_signals_end_the_node_cleanly_even_in_a_solve(graph, stage, number):
    stage.start(initial_box=FIRST_BOX, particles=1000, lossless=True).open_camera()
    for index in range(50):
        stage.camera.publish(frame(index))
    graph.wait_for(lambda: len(stage.boxes) > 1)
    popen = stage.process.popen
    graph.wait_for(lambda: popen.send_signal(number) or popen.poll() is not None, "the end")
    assert popen.returncode == 0
    assert "Traceback" not in stage.process.log
