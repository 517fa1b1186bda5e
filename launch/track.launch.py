"""Track a face in a camera's images. An argument beats the file, and the file the preset."""

from pathlib import Path
from runpy import run_path
from types import SimpleNamespace

from ament_index_python import get_package_share_path
from launch.actions import LogInfo, OpaqueFunction
from launch.conditions import IfCondition
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

# By its path, since the Python that runs `ros2 launch` may not be the one that has the package.
scope = SimpleNamespace(**run_path(str(Path(__file__).with_name("_scope.py"))))

CONFIG = get_package_share_path("pafimocs_ros") / "config"

# Only those in DEFAULTS have one: what is left empty is not passed on.
TOPICS = {
    "image": "The camera's image topic",
    "camera_info": "Its calibration topic, if that is not beside the image topic",
    "depth": "A depth image topic that is aligned to the image",
}
PARAMETERS = {
    "initial_box": "The target in the first frame, as x,y,w,h; without it a face is looked for",
    "person": "A photograph, or a folder of them: follow only this person",
    "people": "A folder of known people, with a photograph or a folder for each name",
    "face_choice": "Which face to take when there are several, such as largest or attentive",
    "retarget_after": "Seconds of loss after which a new face is taken; 0 for never",
    "camera_roll": "Clockwise turn that stands the picture upright: 0, 90, 180 or 270",
    "image_transport": "raw or compressed",
    "preset": "default, paper or learned",
    "solver": "cvxopt or batched",
    "model_dir": "Folder that holds the networks, if not the one that `models fetch` fills",
    "lossless": "true to track every frame, however late",
    "publish_tf": "true to publish a frame face_<id> for each face",
    "ros4hri": "true to publish the face topics of REP-155; needs hri_msgs",
}
OTHERS = {
    "tracker_params_file": "The tracker's parameters; by default config/tracker.yaml",
    "params_file": "The same, under a name that other launch files use too",
    "use_sim_time": "true to take the time from /clock",
    "namespace": "The nodes' namespace",
    "tracker_name": "The tracker's name",
    "view": "true to show the tracker in a browser",
    "view_host": "The address on which that page is served; by default this machine only",
    "view_port": "Its port",
    "rviz": "true to show the tracker's images in RViz",
    "rviz_frame": "Its fixed frame, if not base_link; for a bare camera, the image's frame_id",
    "camera_node": "The camera driver's node; if given, its exposure is set for the face",
    "driver": "usb_cam, v4l2_camera, camera_ros, realsense or custom; by default it is detected",
    "exposure_params_file": "The exposure node's parameters; by default config/exposure.yaml",
}
DEFAULTS = {"tracker_name": "tracker", "view": "false", "rviz": "false"}
REFUSED = 2  # the exit status of a node that could not start with its settings


def generate_launch_description():
    return scope.scoped(actions())


def fail_if_refused(event, context):
    """Launch itself would run on, and end with status 0."""
    if event.returncode == REFUSED and not context.is_shutdown:
        raise RuntimeError(f"{event.process_name} could not start")


def fail_with(event, context):
    if event.returncode and not context.is_shutdown:
        raise RuntimeError(f"{event.process_name} failed")


def actions(without=(), more=lambda context: [], on_tracker_exit=fail_if_refused, **options):
    """The arguments, less those that the caller sets, and the nodes, with its options and `more`.

    All nodes are described before any starts: if launch meets an error while one is starting, it
    ends and leaves that node running.
    """
    meanings = TOPICS | PARAMETERS | OTHERS
    names = [name for name in meanings if name not in without]
    arguments = [scope.Argument(name, meanings[name], DEFAULTS.get(name, "")) for name in names]

    def start(context):
        return [*unused(context), *nodes(context, on_tracker_exit, **options), *more(context)]

    return [*arguments, OpaqueFunction(function=start)]


def unused(context):
    """A line for each argument that was given, but that no node gets."""
    given, reasons = context.launch_configurations, {}
    if not given["camera_node"]:
        reasons |= dict.fromkeys(["driver", "exposure_params_file"], "without camera_node")
    wanted = switches(context, "view", "rviz")
    if not wanted.get("rviz"):
        reasons["rviz_frame"] = "without rviz:=true"
    if not wanted.get("view"):
        reasons |= dict.fromkeys(["view_host", "view_port"], "without view:=true")
    if given["tracker_params_file"]:
        reasons["params_file"] = "beside tracker_params_file"
    return [LogInfo(msg=f"{name} has no effect {reasons[name]}") for name in reasons if given[name]]


def nodes(context, on_tracker_exit=fail_if_refused, **options):
    given = context.launch_configurations
    name = given["tracker_name"]
    options |= {"namespace": given["namespace"] or None, "output": "screen"}
    file = parameter_file(given["tracker_params_file"] or given["params_file"], "tracker.yaml")
    clock = switches(context, "use_sim_time")

    started = [
        Node(
            package="pafimocs_ros",
            executable="tracker_node",
            name=name,
            parameters=[file, as_text({key: given[key] for key in PARAMETERS}) | clock],
            remappings=[(topic, given[topic]) for topic in TOPICS if given[topic]],
            **{"on_exit": on_tracker_exit} | options,
        )
    ]
    if given["camera_node"]:
        file = parameter_file(given["exposure_params_file"], "exposure.yaml")
        camera = as_text({key: given[key] for key in ("camera_node", "driver")})
        exposure = Node(
            package="pafimocs_ros",
            executable="exposure_node",
            parameters=[file, camera | clock],
            remappings=from_tracker(name, "face", "box"),
            **options,
        )
        started.append(exposure)
    wanted = switches(context, "view", "rviz")
    if wanted.get("view"):
        page = as_text({"tracker": name, "host": given["view_host"], "port": given["view_port"]})
        viewer = Node(
            package="pafimocs_ros", executable="viewer_node", parameters=[page | clock], **options
        )
        started.append(viewer)
    if wanted.get("rviz"):
        shown = from_tracker(
            name, "debug_image", "illumination/image", "pose", "head_pose", "markers"
        )
        frame = ["-f", given["rviz_frame"]] if given["rviz_frame"] else []
        rviz = Node(
            package="rviz2",
            executable="rviz2",
            arguments=["-d", str(CONFIG / "tracker.rviz"), *frame],
            parameters=[clock],
            remappings=[(f"/{topic}", renamed) for topic, renamed in shown],
            **options | {"output": "log"},
        )
        started.insert(0, rviz)  # first, since it may not be installed
    return started


def parameter_file(given, shipped):
    """Strictly: launch_ros would carry on without a missing file, and so without its limits."""
    path = Path(given).expanduser() if given else CONFIG / shipped
    if not path.is_file():
        raise FileNotFoundError(f"there is no parameter file {path}")
    return path.resolve()


def as_text(values):
    """The nodes parse text. Launch would refuse a box that mixes 10 and 10.5."""
    return {name: ParameterValue(text, value_type=str) for name, text in values.items() if text}


def switches(context, *names):
    given = context.launch_configurations
    return {name: IfCondition(given[name]).evaluate(context) for name in names if given[name]}


def from_tracker(name, *topics):
    return [(f"tracker/{topic}", f"{name}/{topic}") for topic in topics]
