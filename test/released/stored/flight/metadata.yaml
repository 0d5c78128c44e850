rosbag2_bagfile_information:
  compression_format: ''
  compression_mode: ''
  duration:
    nanoseconds: 4001000000
  files:
  - duration:
      nanoseconds: 4001000000
    message_count: 123
    path: flight.db3
    starting_time:
      nanoseconds_since_epoch: 1700000000000000000
  message_count: 123
  relative_file_paths:
  - flight.db3
  starting_time:
    nanoseconds_since_epoch: 1700000000000000000
  storage_identifier: sqlite3
  topics_with_message_count:
  - message_count: 1
    topic_metadata:
      name: /tf_static
      offered_qos_profiles: "- avoid_ros_namespace_conventions: false\n  deadline:\
        \ {nsec: 0, sec: 0}\n  depth: 100\n  durability: 1\n  history: 1\n  lifespan:\
        \ {nsec: 0, sec: 0}\n  liveliness: 1\n  liveliness_lease_duration: {nsec:\
        \ 0, sec: 0}\n  reliability: 1"
      serialization_format: cdr
      type: tf2_msgs/msg/TFMessage
  - message_count: 41
    topic_metadata:
      name: /imu/mag
      offered_qos_profiles: ''
      serialization_format: cdr
      type: sensor_msgs/msg/MagneticField
  - message_count: 81
    topic_metadata:
      name: /imu/data_raw
      offered_qos_profiles: ''
      serialization_format: cdr
      type: sensor_msgs/msg/Imu
  version: 5
