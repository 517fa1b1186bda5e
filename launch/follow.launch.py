"""Track a face and turn to it. Also takes the arguments of track.launch.py."""

from pathlib import Path

from ament_index_python import get_package_share_path
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription, OpaqueFunction
from launch.conditions import IfCondition
from launch_ros.actions import Node

SHARE = get_package_share_path("pafimocs_ros")

# What is left empty is not passed on, so that the parameter file decides.
TOPICS = {
    "cmd_vel": "The base's velocity topic",
    "joint_trajectory": "The topic of the head's joint trajectory controller",
    "joint_states": "The topic that has the head's joint angles",
}
SWITCHES = {
    "enabled": "true to move from the start, without a call to /follower/enable",
    "enable_stamped_cmd_vel": "true to send TwistStamped instead of Twist",
}


def generate_launch_description():
    optional = TOPICS | SWITCHES | {"drive": "base or head"}
    return LaunchDescription(
        [
            *(
                DeclareLaunchArgument(name, default_value="", description=meaning)
                for name, meaning in optional.items()
            ),
            DeclareLaunchArgument(
                "follower_params_file",
                default_value=str(SHARE / "config" / "follower.yaml"),
                description="The follower's parameters",
            ),
            IncludeLaunchDescription(str(SHARE / "launch" / "track.launch.py")),
            OpaqueFunction(function=follower),
        ]
    )


def follower(context):
    given = context.launch_configurations
    switches = [name for name in (*SWITCHES, "use_sim_time") if given[name]]
    values = {name: IfCondition(given[name]).evaluate(context) for name in switches}
    if given["drive"]:
        values["drive"] = given["drive"]
    remappings = [(topic, given[topic]) for topic in TOPICS if given[topic]]
    node = Node(
        package="pafimocs_ros",
        executable="follower_node",
        namespace=given["namespace"] or None,
        # Strictly: a missing file must not mean that the robot's speed limits are dropped.
        parameters=[Path(given["follower_params_file"]).expanduser().resolve(strict=True), values],
        remappings=[("tracker/target", f"{given['tracker_name']}/target"), *remappings],
        output="screen",
    )
    return [node]
