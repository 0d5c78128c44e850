# What the release at commit 6449491 added to surface.yaml, in the same form. No line here may be
# changed or removed to make a test pass.

modules:
  attitude_node:
    estimate: &estimate (t, gyro, accel=None, mag=None, *, smooth=False, odom=None, gnss=None,
      fix=None, heading=None, **parameters)
  attitude_node.estimation:
    ODOM: 0
    GNSS_VEL: 1
    GNSS_FIX: 2
    HEADING: 3
    Aid: (kind, stamp_ns, values, sigmas=..., frame_id='')
    Aids: (index, values, frames=...)
    RefusedError: null
    Samples: (stamp_ns, gyro, accel=None, mag=None, mag_stamp_ns=None, arrival_ns=None,
      flags=None, frame_id='', accel_stamp_ns=None, aids=...)
    estimate: *estimate
  attitude_node.simulate:
    LowCostImu: (gyro_matrix, gyro_offset, accel_matrix, accel_offset)
    demo_flight: (rate_hz=100.0)
  attitude_node.offline.bags:
    Selection: (imu, mag, static, accel=None, aids=())

classes:
  Estimator:
    attributes: [awaits_transforms, calibration, calibration_shown, memory, rpy_sigma]
    methods:
      update: (t, gyro, accel=None, mag=None, **aids)
      push: (stamp_ns, gx, gy, gz, ax, ay, az, arrival_ns=-4611686018427387904, flags=0,
        publish=None)
      push_accel: (stamp_ns, x, y, z)
      push_aid: (aid)
      outputs: ()
      level: ()
      zero_gyro: ()
      note_learned: ()
  Track:
    attributes: [calibration, warned]
  Samples:
    attributes: [accel_stamp_ns, aids]
  Aid:
    unpacks_to: [kind, stamp_ns, values, sigmas, frame_id]
  Aids:
    attributes: [index, values, frames]
    methods:
      of: (readings)
      of_rows: (start, end)
  LowCostImu:
    attributes: [gyro_matrix, gyro_offset, accel_matrix, accel_offset]
    methods:
      drawn: (seed=0)
      measure: (motion)
  Bag:
    methods:
      aid_topics: (kind)
      select: (topic=None, mag_topic=None, use_mag=False, accel_topic=None, separate_accel=False,
        aids=None)
  Selection:
    attributes: [accel, aids, beside]

summary: [dropped, jumps, motion_model]

parameters:
  motion: {default: auto, accepts: [auto]}
  separate_accel: {default: false, accepts: [true, false]}
  self_calibration: {default: true, accepts: [true, false]}
  calibration_file: {default: null, accepts: [absent/calibration.yaml]}
  accel_bias_m_s2: {default: [0, 0, 0], accepts: [[-1000, 0, 1000]]}
  accel_matrix: &matrix {default: [1, 0, 0, 0, 1, 0, 0, 0, 1],
    accepts: [[-1000, 0, 0, 0, 1000, 0, 0, 0, 1000]]}
  gyro_matrix: *matrix
  accel_bias_sigma_m_s2: {default: null, accepts: [[0, 0, 1000]]}
  accel_matrix_sigma: &sigmas {default: null, accepts: [[0, 0, 0, 0, 0, 0, 0, 0, 1000]]}
  gyro_matrix_sigma: *sigmas
  mag_hard_iron_sigma: {default: null, accepts: [[0, 0, 1000000000]]}
  mag_soft_iron_sigma: {default: null, accepts: [[0, 0, 0, 0, 0, 0, 0, 0, 1000000000]]}
  use_odom: {default: false, accepts: [true, false]}
  use_gnss: {default: false, accepts: [true, false]}
  use_heading: {default: false, accepts: [true, false]}
  publish_corrected: {default: false, accepts: [true, false], live: true}

config_files: [ground_robot.yaml, outdoor_vehicle.yaml]

launch:
  attitude.launch.py: &node_arguments
    accel_topic: ""
    odom_topic: ""
    gnss_vel_topic: ""
    gnss_fix_topic: ""
    heading_topic: ""
    input_timeout_s: ""
  demo.launch.py: *node_arguments
  replay.launch.py: *node_arguments

# With every input on. test/ros/test_node_aiding.py has the topics whose type is the publisher's.
node:
  subscribes:
    imu/accel_raw: sensor_msgs/msg/Imu
    gnss/fix: sensor_msgs/msg/NavSatFix
  serves:
    ~/level: std_srvs/srv/Trigger
    ~/zero_gyro: std_srvs/srv/Trigger
    ~/save_calibration: std_srvs/srv/Trigger

statuses:
  estimator: [jumps, motion_innovation, motion_variance, motion_rejections, rest_innovation,
    rest_variance, rest_rejections, level_innovation, level_variance, level_rejections,
    aided_weight, accel_bias_m_s2, accel_matrix, gyro_matrix, accel_bias_sigma_m_s2,
    accel_matrix_sigma, gyro_matrix_sigma, accel_bias_m_s2_learned, accel_matrix_learned,
    gyro_matrix_learned, calibration_settled, accel_errors_over_low_cost,
    gyro_errors_over_low_cost]
  magnetometer: [proven, compass_innovation, compass_variance, compass_rejections,
    mag_hard_iron_learned, mag_soft_iron_learned]
  odometry: [age_s, in_use, strikes, noise_m_s, delay_s, lever_arm_m, scale, skew_pitch_yaw_deg,
    forward_only, odom_innovation, odom_variance, odom_rejections]
  gnss: [age_s, in_use, strikes, noise_m_s, delay_s, lever_arm_m, heading_found, velocity_from,
    gnss_innovation, gnss_variance, gnss_rejections]
  heading: [heading_found, age_s, delay_s, noise_deg, heading_innovation, heading_variance,
    heading_rejections]

finding_codes:
  estimator: [north_disagrees, gnss_north_disagrees, gyro_scale, gyro_offset, wild_sample, knock,
    readings_in_turn, accel_not_gravity, tilt_contradicted, calibration_stale, mag_axes,
    mag_interference, mag_uncalibrated, gnss_missing, gnss_invalid, gnss_stamps, gnss_frozen,
    gnss_disagrees, gnss_no_fix, gnss_axes, odom_missing, odom_invalid, odom_stamps, odom_frozen,
    odom_disagrees, odom_scale, heading_missing, heading_invalid, heading_stamps, heading_frozen,
    heading_disagrees, heading_jump, heading_axes, attitude_jump]
  calibration: [calibration_file_damaged, calibration_file_foreign, calibration_file_missing,
    calibration_file_newer, calibration_file_other_frame, calibration_file_unreadable,
    calibration_not_saved, learning_forced, several_frames, several_runs]

replay:
  flags:
    --accel-topic: [/imu/accel]
    --odom-topic: [/odom]
    --gnss-vel-topic: [/vel]
    --gnss-fix-topic: [/fix]
    --heading-topic: [/pose]
    --accel-file: [accel.csv]
    --mag-file: [mag.csv]
    --odom-columns: ["8", "8,9,10"]
    --gnss-vel-columns: ["8,9", "8,9,10"]
    --gnss-fix-columns: ["8,9"]
    --heading-columns: ["8"]
  json:
    summary: [dropped, jumps, motion_model]

# It takes replay's flags, except --smooth and --reference.
calibrate:
  json: [input, read, parameters, samples, accepted, dropped, duration_s, rate_hz, gaps, findings,
    output, report, frame_id, calibration, not_shown, field]

# Modules that have moved since, each with one of its names.
moved_modules:
  aid_messages: decode_aid
  cli_commands: run
  cli_parser: parse
  compatibility: resolve
  display: Shape
  ordering: peek_stamp
  parameter_file: read_parameter_file
  schema: ParameterError
  wire: split_stamp
  calibration_file.keeper: Keeper
  calibration_file.learned: Learned
  calibration_file.memory: Memory
