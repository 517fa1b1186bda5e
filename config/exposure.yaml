# The exposure node's parameters, at their defaults. docs/light.md explains them.
/**:
  ros__parameters:
    camera_node: ""                # the camera driver's node; while empty, nothing is done
    driver: auto                   # usb_cam, v4l2_camera, camera_ros, realsense or custom
    enabled: true
    target_level: 125.0            # grey level of the face
    max_exposure_time: 0.02        # s
    max_gain: -1.0                 # in the driver's units; -1 for all, 0 to leave gain alone
    camera_delay: 0.2              # s
    search_interval: 10.0          # s; 0 for no tries of other exposures
    search_dwell: 0.5              # s
    timeout: 3.0                   # s

    # Only for driver: custom
    exposure_parameter: ""
    exposure_unit: 0.000001        # s
    auto_parameter: ""
    manual_value: "false"
    gain_parameter: ""
