# The follower's parameters, at their defaults. Copy this file and pass it as follower_params_file.
# docs/following.md explains them.
/**:
  ros__parameters:
    enabled: false
    drive: base                    # base or head
    enable_stamped_cmd_vel: false
    rate: 30.0                     # Hz
    timeout: 0.35                  # s
    check_stamps: true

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

    # The head
    pan_joint: head_pan_joint
    tilt_joint: head_tilt_joint    # "" if there is none
    invert_pan: false
    invert_tilt: false
    min_pan: -1.5                  # rad
    max_pan: 1.5
    min_tilt: -0.7
    max_tilt: 0.7
