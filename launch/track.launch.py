"""Track a face in a camera's images. An argument beats the file, and the file the preset."""

from pathlib import Path

from ament_index_python import get_package_share_path
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.conditions import IfCondition
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

CONFIG = get_package_share_path("pafimocs_ros") / "config"

# These have no defaults of their own: what is left empty is not passed on.
TOPICS = {
    "image": "The camera's image topic",
    "camera_info": "Its calibration topic, if that is not beside the image topic",
}
PARAMETERS = {
    "initial_box": "The target in the first frame, as x,y,w,h; without it a face is looked for",
    "image_transport": "raw or compressed",
    "preset": "default, paper or learned",
    "solver": "cvxopt or batched",
    "model_dir": "Folder that holds the NanoTrack and YuNet files",
    "lossless": "true to track every frame, however late",
}


def generate_launch_description():
    optional = TOPICS | PARAMETERS | {"use_sim_time": "true to take the time from /clock"}
    arguments = [
        *((name, "", meaning) for name, meaning in optional.items()),
        ("params_file", str(CONFIG / "tracker.yaml"), "The node's parameters"),
        ("namespace", "", "The node's namespace"),
        ("tracker_name", "tracker", "The node's name"),
        ("rviz", "false", "true to show the tracker's images in RViz"),
    ]
    declared = [
        DeclareLaunchArgument(name, default_value=default, description=meaning)
        for name, default, meaning in arguments
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=nodes)])


def nodes(context):
    given = context.launch_configurations
    # Passed as text, which the node parses: launch would refuse a box that mixes 10 and 10.5.
    values = {key: ParameterValue(given[key], value_type=str) for key in PARAMETERS if given[key]}
    clock = {}
    if given["use_sim_time"]:
        clock["use_sim_time"] = IfCondition(given["use_sim_time"]).evaluate(context)
    # Strictly, since launch_ros would carry on without a file that is missing.
    params_file = Path(given["params_file"]).expanduser().resolve(strict=True)
    tracker = Node(
        package="pafimocs_ros",
        executable="tracker_node",
        name=given["tracker_name"],
        namespace=given["namespace"] or None,
        parameters=[params_file, values | clock],
        remappings=[(topic, given[topic]) for topic in TOPICS if given[topic]],
        output="screen",
    )
    shown = ["debug_image", "illumination/image", "pose"]
    rviz = Node(
        package="rviz2",
        executable="rviz2",
        namespace=given["namespace"] or None,
        arguments=["-d", str(CONFIG / "tracker.rviz")],
        parameters=[clock],
        remappings=[(f"/tracker/{topic}", f"{given['tracker_name']}/{topic}") for topic in shown],
        condition=IfCondition(given["rviz"]),
    )
    return [tracker, rviz]
