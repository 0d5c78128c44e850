# What release 0.2.0 added to the other two files, in the same form. No line here may be changed or
# removed to make a test pass.

classes:
  Estimator:
    attributes: [heading_valid, waiting_for_heading, calibration_fault, settling_jumps]
  Track:
    attributes: [heading_valid, waiting_for_heading]

parameters:
  sensor_id: {default: null, accepts: [A1234]}
  heading_convention: {default: yaw, accepts: [yaw, bearing]}
  gnss_velocity_frame: {default: enu, accepts: [enu, ned]}
  wait_for_heading: {default: false, accepts: [true, false]}
  fill_covariances: {default: false, accepts: [true, false], live: true}
  diagnostics_with_namespace: {default: false, accepts: [true, false]}

launch:
  attitude.launch.py: &node_arguments
    name: attitude_node
    respawn: "false"
    use_mag: ""
    base_frame: ""
    calibration_file: ""
    world_frame: ""
    publish_tf: ""
  demo.launch.py: *node_arguments
  replay.launch.py: *node_arguments

node:
  publishes:
    imu/heading_valid: std_msgs/msg/Bool

statuses:
  estimator: [heading_valid, not_at_rest_because]

finding_codes:
  estimator: [gyro_stuck, accel_sign]
  calibration: [calibration_file_other_sensor, calibration_file_implausible]
