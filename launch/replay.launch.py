"""Run the live node on a bag, under sim time. Also takes most arguments of track.launch.py."""

from pathlib import Path
from runpy import run_path
from types import SimpleNamespace

from launch.actions import SetLaunchConfiguration, Shutdown, TimerAction
from launch.conditions import IfCondition
from launch_ros.actions import Node

track = SimpleNamespace(**run_path(str(Path(__file__).with_name("track.launch.py"))))

FIXED = {"use_sim_time": "true", "image": "replay/image", "image_transport": "raw"}
# A recording must not steer a live camera.
FIXED |= dict.fromkeys(["camera_node", "driver", "exposure_params_file"], "")
GRACE = 1.0  # s for the last frame to be tracked, and for listeners to take its results


def generate_launch_description():
    return track.scope.scoped(
        [
            track.scope.Argument("bag", "A bag, a video or a folder of images", default=None),
            track.scope.Argument("topic", "The bag's image topic"),
            track.scope.Argument("rate", "Frames per second"),
            *(SetLaunchConfiguration(name, value) for name, value in FIXED.items()),
            *track.actions(without=FIXED, more=player, on_exit=finish),
        ]
    )


def player(context):
    given = context.launch_configurations
    arguments = ["play", str(Path(given["bag"]).expanduser()), "--clock", f"--as={given['image']}"]
    arguments += [f"--{name}={given[name]}" for name in ("topic", "rate") if given[name]]
    if IfCondition(given["lossless"] or "false").evaluate(context):
        arguments.append(f"--lockstep={given['tracker_name']}/box")
    node = Node(
        package="pafimocs_ros",
        executable="pafimocs",
        namespace=given["namespace"] or None,
        arguments=arguments,
        output="screen",
        on_exit=finish,
    )
    return [node]


def finish(event, context):
    """End with the first of our processes that ends, and fail if it did, so that CI can tell."""
    if context.is_shutdown:
        return None
    track.fail_with(event, context)
    return TimerAction(
        period=GRACE, actions=[Shutdown(reason=f"{event.process_name} has finished")]
    )
