# The follower's parameters, at their defaults. Copy this file and pass it as follower_params_file.
# docs/following.md explains them.
/**:
  ros__parameters:
    enabled: false
    drive: base                    # base or head
    # enable_stamped_cmd_vel: true # if left out, cmd_vel has the type that its subscriber takes
    base_frame: base_link
    rate: 30.0                     # Hz
    timeout: 0.35                  # s
    check_stamps: true
    silent_after: 0.0              # s; 0 repeats the stop for ever
    disable_on_new_track: false
    feed_forward: true

    # The camera
    camera_roll: 0                 # degrees: 0, 90, 180 or 270
    camera_pitch: 0.0              # degrees by which a base's camera looks up
    invert_pan: false              # true for a mirrored picture, or a reversed pan joint
    hold_right: 0.0                # rad
    hold_down: 0.0                 # rad

    # Turning, of the base or the head
    turn_gain: 2.0                 # 1/s
    max_turn_speed: 1.0            # rad/s
    max_turn_acceleration: 3.0     # rad/s^2
    turn_dead_band: 0.02           # rad

    # Driving
    distance: 1.2                  # m; 0 to turn only
    distance_gain: 0.8             # 1/s
    max_speed: 0.3                 # m/s
    max_reverse_speed: 0.1         # m/s
    max_acceleration: 0.5          # m/s^2
    distance_dead_band: 0.15       # m
    max_range: 10.0                # m

    # After a loss at the picture's edge
    search_angle: 0.0              # rad; 0 for no search
    search_time: 3.0               # s
    search_edge: 0.3               # rad

    # The head
    pan_joint: head_pan_joint
    tilt_joint: head_tilt_joint    # "" if there is none
    invert_tilt: false
    min_pan: -1.5                  # rad
    max_pan: 1.5
    min_tilt: -0.7
    max_tilt: 0.7
    rest_after: 0.0                # s; 0 for never
    rest_pan: 0.0                  # rad
    rest_tilt: 0.0
