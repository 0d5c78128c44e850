# What release 0.1.0 (commit 6dd122b) offers to programs, launch files and YAML. A later release may
# add to any of it. No line here may be changed or removed to make a test pass.

# Brackets hold a function's or a constructor's arguments, with `...` for a default that is no
# literal. Anything else is a constant's value, and null means only that the name exists.
modules:
  attitude_node:
    Estimator: (parameters=None, /, **changes)
    Finding: (code, part, level, message, remedy, count=1)
    ParameterError: null
    Parameters: ()  # and a keyword for each of the parameters below
    Track: null  # only the estimator makes one
    estimate: (t, gyro, accel=None, mag=None, *, smooth=False, **parameters)

  attitude_node.estimation:
    ACCEL_ABSENT: 2
    GYRO_ABSENT: 1
    NO_STAMP: -4611686018427387904
    Estimator: (parameters=None, /, **changes)
    Finding: (code, part, level, message, remedy, count=1)
    Samples: (stamp_ns, gyro, accel=None, mag=None, mag_stamp_ns=None, arrival_ns=None,
      flags=None, frame_id='')
    Smoother: (estimator)
    StaticTree: ()
    Status: (part, level, message, values)
    Track: null
    Transform: (parent, child, translation, quat)
    compile_now: ()
    estimate: (t, gyro, accel=None, mag=None, *, smooth=False, **parameters)
    lock_status: (level, pitch_rad, parameters)

  attitude_node.kinematics:
    body_rates_from_rpy_rates: (rpy, rpy_rates)
    conjugate: (q)
    dcm_rate_from_body_rates: (dcm, rate_body)
    dcm_rate_from_reverse_body_rates: (dcm, reverse_rate_body)
    dcm_rate_from_reverse_world_rates: (dcm, reverse_rate_world)
    dcm_rate_from_world_rates: (dcm, rate_world)
    enu_from_ned: (q_ned_frd)
    from_rotation_vector: (rotation_rad)
    matrix_from_quaternion: (q_world_body)
    matrix_from_rpy: (rpy_rad)
    multiply: (a, b)
    ned_from_enu: (q_enu_flu)
    normalize: (q)
    quaternion_from_matrix: (r_world_body)
    quaternion_from_rpy: (rpy_rad)
    quaternion_rate: (q_world_body, rate_body_rad_s)
    quaternion_step: (q_world_body, rate_body_rad_s, step_s)
    rotate: (q_world_body, v_body)
    rotating_frame_derivative: (dcm, rate_body, v_body, v_world_rate)
    rotation_from_mean_rates: (rate, step_s, rate_before, step_before_s)
    rotation_from_point_rates: (rate_end, rate_start, step_s, rate_before, step_before_s)
    rotation_rate_from_body_rates: (r_world_body, rate_body)
    rotation_rate_from_world_rates: (r_world_body, rate_world)
    rpy_from_matrix: (r_world_body)
    rpy_from_quaternion: (q_world_body)
    rpy_from_quaternions: (q_world_body)
    rpy_rates_from_body_rate_rows: (rpy, rate_body_rad_s, least_cos_pitch=0.0)
    rpy_rates_from_body_rates: (rpy, rate_body_rad_s, least_cos_pitch=0.0)
    skew: (w)
    swap_enu_ned: (v)
    to_rotation_vector: (q)
    unit_quaternion: (q)
    world_rates_from_body_rates: (q_world_body, rate_body)
    world_rates_from_rpy_rates: (rpy, rpy_rates)
    wxyz_from_xyzw: (q)
    xyzw_from_wxyz: (q)

  attitude_node.simulate:
    Array: null
    OfTime: null
    GRAVITY: 9.80665
    FIELD_ENU_T: [0.0, 20.0e-6, -44.0e-6]
    Motion: (t, gyro, accel, mag, quat)
    times: (duration_s, rate_hz)
    ramp: (t, start_s, end_s)
    from_rpy: (t, rpy, velocity=..., gyro_sampling='average',
      mount_rpy=(0.0, 0.0, 0.0), lever_arm_m=(0.0, 0.0, 0.0))
    loop_flight: (rate_hz=100.0, gyro_sampling='average')
    drive: (t, speed, yaw, pitch=..., **mount)
    multirotor: (t, velocity, yaw, drag_per_s=0.0)
    attitude_errors_deg: (estimate, truth)

  attitude_node.offline.bags:
    Bag: (path)
    BagWriter: (path, mcap=False)
    Message: (kind, log_ns, data)
    Selection: (imu, mag, static)
    playback: (bag, selection)
    write_motion: (path, motion, *, mcap=False, topic='/imu/data_raw', frame_id='imu_link',
      mag_every=0, static=(), start_ns=1700000000000000000)

  attitude_node.ros.node:
    AttitudeNode: (node_name='attitude_node', **options)

classes:
  Estimator:
    attributes: [parameters, quat, body_quat, rpy, rpy_rates, covariance, covariance_flat,
      gyro_bias, angular_velocity, linear_acceleration, gyro_scale, accel_scale, lock_level,
      gimbal_lock, alerts, body_frame]
    methods:
      update: (t, gyro, accel=None, mag=None)
      push: (stamp_ns, gx, gy, gz, ax, ay, az, arrival_ns=-4611686018427387904, flags=0)
      push_mag: (stamp_ns, x, y, z)
      accepts_frame: (frame_id, arrival_ns)
      add_static_transform: (parent, child, translation, quat)
      expect: (rows)
      process: (samples, on_block=None)
      reset: ()
      zero_yaw: ()
      reconfigure: (parameters)
      findings: (active_only=False)
      statuses: (extra=())
      summary: ()
      transform: ()
      transform_of: (quat)
  Finding:
    attributes: [code, part, level, message, remedy, count]
  Samples:
    attributes: [stamp_ns, gyro, accel, mag, mag_stamp_ns, arrival_ns, flags, frame_id]
    methods:
      __len__: ()
      columns: (use_mag)
  Smoother:
    methods:
      process: (samples)
      finish: ()
  StaticTree:
    methods:
      add: (parent, child, q_parent_child)
      root_of: (frame)
      rotation: (target, source)
  Status:
    attributes: [part, level, message, values]
  Track:
    attributes: [stamp_ns, t, dt, accepted, quat, body_quat, rpy, rpy_rates, rpy_sigma, covariance,
      gyro_bias, angular_velocity, linear_acceleration, lock_level, gimbal_lock, findings]
    methods:
      __len__: ()
  Transform:
    unpacks_to: [parent, child, translation, quat]
  Motion:
    attributes: [t, gyro, accel, mag, quat]
    methods:
      with_errors: (gyro_bias_deg_s=(0.6, -0.4, 0.5), accel_bias=(0.0, 0.0, 0.0),
        gyro_noise_deg_sqrt_s=0.01, accel_noise_density=0.003, seed=0)
  Bag:
    attributes: [ros1, counts, damage]
    methods:
      __enter__: ()
      close: ()
      magnetometers: ()
      select: (topic=None, mag_topic=None, use_mag=False)
      named: (topic, allowed)
      messages: (channels)
  BagWriter:
    methods:
      __enter__: ()
      close: ()
      write: (topic, kind, log_ns, data, latched=False)
  Message:
    unpacks_to: [kind, log_ns, data]
  Selection:
    attributes: [imu, mag, static, channels]
  AttitudeNode:
    methods:
      spin: ()

# The keys of Estimator.summary().
summary: [samples, accepted, duration_s, rate_hz, gaps, gyro_bias_deg_s, seconds_near_lock,
  lock_passes]

# `accepts` holds every choice, or both ends of the range. The default of `motion` is not promised.
parameters:
  mode: {default: fused, accepts: [fused, gyro]}
  motion: {accepts: [general, wheeled]}
  initial_rpy_deg: {default: null, accepts: [[-360, 0, 360]]}
  gyro_sampling: {default: average, accepts: [average, instant]}
  gyro_unit: {default: rad/s, accepts: [rad/s, deg/s]}
  accel_unit: {default: auto, accepts: [auto, m/s^2, g]}
  gyro_range_deg_s: {default: null, accepts: [1, 50000]}
  accel_range_g: {default: null, accepts: [1, 1000]}
  gyro_bias_deg_s: {default: [0, 0, 0], accepts: [[-100, 0, 100]]}
  gyro_bias_sigma_deg_s: {default: 3, accepts: [0, 20]}
  gyro_noise_deg_sqrt_s: {default: 0.01, accepts: [0.0001, 10]}
  constant_dt: {default: 0, accepts: [0, 1]}
  time_jump_threshold: {default: 0, accepts: [0, 3600]}
  input_timeout_s: {default: 1, accepts: [0.05, 3600], live: true}
  use_mag: {default: false, accepts: [true, false]}
  declination_deg: {default: 0, accepts: [-180, 180]}
  mag_hard_iron: {default: [0, 0, 0], accepts: [[-1000000000, 0, 1000000000]]}
  mag_soft_iron: {default: [1, 0, 0, 0, 1, 0, 0, 0, 1],
    accepts: [[-1000000000, 0, 0, 0, 1000000000, 0, 0, 0, 1000000000]]}
  world_frame: {default: enu, accepts: [enu, ned, nwu]}
  yaw_offset_deg: {default: 0, accepts: [-360, 360]}
  mount_rpy_deg: {default: [0, 0, 0], accepts: [[-360, 0, 360]]}
  base_frame: {default: null, accepts: [robot/base_link]}
  publish_tf: {default: false, accepts: [true, false], live: true}
  fixed_frame: {default: odom, accepts: [robot/odom]}
  reverse_tf: {default: false, accepts: [true, false]}
  gimbal_warn_deg: {default: 80, accepts: [5, 90], live: true}
  gimbal_error_deg: {default: 88, accepts: [5, 90], live: true}
  remove_gravity_vector: {default: false, accepts: [true, false], live: true}
  remove_gyro_bias: {default: false, accepts: [true, false], live: true}
  orientation_stddev: {default: 0, accepts: [0, 10], live: true}
  publish_debug_topics: {default: false, accepts: [true, false]}
  display_rate_hz: {default: 20, accepts: [0.1, 200], live: true}
  executor: {default: auto, accepts: [auto, stock]}

imu_tools:
  translated:
    - {given: {yaw_offset: 1.5707963267948966}, means: {yaw_offset_deg: 90}}
    - {given: {declination: -0.17453292519943295}, means: {declination_deg: -10}}
    - {given: {mag_bias_x: 1, mag_bias_y: 2, mag_bias_z: 3}, means: {mag_hard_iron: [1, 2, 3]}}
    - {given: {do_bias_estimation: false}, means: {gyro_bias_sigma_deg_s: 0}}
  tolerated: {gain: 0.1, gain_acc: 0.01, gain_mag: 0.01, do_adaptive_gain: true, zeta: 0.0,
    bias_alpha: 0.01, stateless: false, use_magnetic_field_msg: true}

programs: [attitude, attitude_node, attitude_simulated_imu]
config_files: [attitude.yaml, gyro_only.yaml, wheeled.yaml, attitude.rviz]

# Each argument with its default; null where it must be given. A path is known by its last part.
launch:
  attitude.launch.py: &node_arguments
    params_file: attitude.yaml
    namespace: ""
    input_topic: imu/data_raw
    mag_topic: imu/mag
    output_topic: imu/data
    use_sim_time: "false"
    rviz: "false"
  demo.launch.py: *node_arguments
  replay.launch.py:
    <<: *node_arguments
    use_sim_time: "true"
    bag: null
    topic: ""
    rate: "1.0"

# With use_mag, publish_tf and publish_debug_topics.
node:
  subscribes:
    imu/data_raw: sensor_msgs/msg/Imu
    imu/mag: sensor_msgs/msg/MagneticField
    /tf: tf2_msgs/msg/TFMessage
    /tf_static: tf2_msgs/msg/TFMessage
  publishes:
    imu/data: sensor_msgs/msg/Imu
    imu/rpy: geometry_msgs/msg/Vector3Stamped
    imu/rpy_rates: geometry_msgs/msg/Vector3Stamped
    imu/rpy/filtered: geometry_msgs/msg/Vector3Stamped
    imu/gimbal_lock: std_msgs/msg/Bool
    imu/pose: geometry_msgs/msg/PoseStamped
    imu/markers: visualization_msgs/msg/MarkerArray
    /diagnostics: diagnostic_msgs/msg/DiagnosticArray
    /tf: tf2_msgs/msg/TFMessage
  serves:
    ~/reset: std_srvs/srv/Trigger
    ~/zero_yaw: std_srvs/srv/Trigger
  # Each topic has qos_overrides.TOPIC.KIND.reliability, .history and .depth.
  qos_overrides:
    subscription: [imu/data_raw, imu/mag]
    publisher: [imu/data, imu/rpy, imu/rpy_rates, imu/rpy/filtered]
  more_status_keys:
    input: [topic, lost messages, unreadable messages]

# Each part's keys. On /diagnostics its name is "attitude_node: PART".
statuses:
  gimbal lock: [pitch_deg, margin_deg, warn_deg, error_deg, passes, last_peak_deg]
  input: [rate_hz, samples, dropped, gaps, bad_samples, clipped_samples]
  estimator: [tilt_sigma_deg, yaw_sigma_deg, gyro_bias_x_deg_s, gyro_bias_y_deg_s,
    gyro_bias_z_deg_s, at_rest, motion_model, blocks_without_gravity, relevelled]
  magnetometer: [heading_found, age_s, strength, dip_deg, innovation_deg, rejected_for_s,
    new_field_steady_for_s, bad_readings]

finding_codes:
  estimator: [stamps_frozen, stamp_out_of_order, gap, clock_step, new_run, gyro_invalid,
    gyro_missing, gyro_clipped, gyro_unit, gyro_sign, sensor_stuck, accel_invalid, accel_missing,
    accel_clipped, accel_in_g, no_gravity, accel_too_large, second_frame, relevelled, sliding,
    mag_missing, mag_invalid, mag_stamps, mag_disturbed, mag_new_field]
  frames: [mount_missing, tf_refused]
  node: [no_input, lost_messages, unreadable, shared_output, qos_mismatch, tf_rival, gimbal_lock]
  replay: [bag_damaged, garbled_messages, mag_unused, reference, file_damaged, unreadable_rows,
    short_rows, rows_without_gyro, rows_without_accel, no_accel_columns, other_clock,
    time_unit_inferred, unit_overruled]

replay:
  # Each flag with values that it takes. A switch has none.
  flags:
    --topic: [/imu/data_raw]
    --mag-topic: [/imu/mag]
    --smooth: []
    --reference: [/imu/data_raw]
    --params: [wheeled.yaml]
    --node: [/robot1/attitude_node]
    -p: ["mode:=gyro"]
    -o: [out.csv, out.mcap, out.db3, out, "{name}.csv"]
    --output: [out.csv]
    --report: [out.html]
    --json: []
    --force: []
    --time-column: ["1", stamp]
    --time-unit: [s, ms, us, ns]
    --gyro-columns: ["2,3,4"]
    --accel-columns: ["5,6,7"]
    --mag-columns: ["8,9,10"]
  json:
    summary: [input, output, report, read, parameters, smooth, samples, accepted, duration_s,
      rate_hz, gaps, gyro_bias_deg_s, seconds_near_lock, findings, reference]
    failure: [input, error]
    finding: [code, level, message, remedy, count]
    reference: [samples, tilt_rmse_deg, heading_rmse_deg, total_rmse_deg, heading_offset_deg]
    read_from_a_bag: [imu, mag, reference]
    read_from_a_table: [time, gyro, accel, mag, reference]
    levels: [notice, warning, error]
  csv: [t, qw, qx, qy, qz, roll, pitch, yaw, roll_rate, pitch_rate, yaw_rate, roll_sigma,
    pitch_sigma, yaw_sigma, gyro_bias_x, gyro_bias_y, gyro_bias_z, gimbal_lock, accepted]
