"""Run the live node on a bag, under sim time. Also takes the arguments of track.launch.py."""

from pathlib import Path

from launch import LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    IncludeLaunchDescription,
    OpaqueFunction,
    RegisterEventHandler,
    Shutdown,
)
from launch.conditions import IfCondition
from launch.event_handlers import OnProcessExit
from launch_ros.actions import Node

TRACK = str(Path(__file__).with_name("track.launch.py"))
FIXED = {"use_sim_time": "true", "image": "replay/image", "image_transport": "raw"}


def generate_launch_description():
    return LaunchDescription(
        [
            DeclareLaunchArgument("bag", description="A bag, a video or a folder of images"),
            DeclareLaunchArgument("topic", default_value="", description="The bag's image topic"),
            DeclareLaunchArgument("rate", default_value="", description="Frames per second"),
            RegisterEventHandler(OnProcessExit(on_exit=finish)),
            IncludeLaunchDescription(TRACK, launch_arguments=FIXED.items()),
            OpaqueFunction(function=player),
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
    )
    return [node]


def finish(event, context):
    """End with the first process that ends, and fail if it did, so that CI can tell."""
    if context.is_shutdown:
        return None
    if event.returncode:
        raise RuntimeError(f"{event.process_name} failed")
    return Shutdown(reason=f"{event.process_name} has finished")
