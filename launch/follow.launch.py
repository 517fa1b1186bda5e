"""Track a face and turn to it. Also takes the arguments of track.launch.py."""

from pathlib import Path
from runpy import run_path
from types import SimpleNamespace

from launch_ros.actions import Node

track = SimpleNamespace(**run_path(str(Path(__file__).with_name("track.launch.py"))))

# What is left empty is not passed on, so that the parameter file decides.
TOPICS = {
    "cmd_vel": "The base's velocity topic",
    "odom": "The base's odometry topic",
    "joint_trajectory": "The command topic of the head's trajectory or position controller",
    "joint_states": "The topic that has the head's joint angles",
}
SWITCHES = {
    "enabled": "true to move from the start, without a call to /follower/enable",
    "disable_on_new_track": "true to disable the follower when the tracker takes another target",
    "enable_stamped_cmd_vel": "true for TwistStamped, false for Twist; by default the base's own",
}
OTHERS = {
    "drive": "base or head",
    "camera_pitch": "Degrees by which a base's camera looks upwards",
    "follower_params_file": "The follower's parameters; by default config/follower.yaml",
}


def generate_launch_description():
    arguments = [track.scope.Argument(*each) for each in (TOPICS | SWITCHES | OTHERS).items()]
    # An enabled follower must not outlive its tracker, and wait for whatever comes on its topic.
    nodes = track.actions(more=follower, on_tracker_exit=track.fail_with)
    return track.scope.scoped([*arguments, *nodes])


def follower(context):
    given = context.launch_configurations
    values = track.as_text({name: given[name] for name in ("drive", "camera_roll", "camera_pitch")})
    values |= track.switches(context, *SWITCHES, "use_sim_time")
    node = Node(
        package="pafimocs_ros",
        executable="follower_node",
        namespace=given["namespace"] or None,
        parameters=[track.parameter_file(given["follower_params_file"], "follower.yaml"), values],
        remappings=[
            *track.from_tracker(given["tracker_name"], "target", "track_id"),
            *((topic, given[topic]) for topic in TOPICS if given[topic]),
        ],
        output="screen",
        on_exit=track.fail_with,
    )
    return [node]
