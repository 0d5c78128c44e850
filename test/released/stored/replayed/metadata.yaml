rosbag2_bagfile_information:
  compression_format: ''
  compression_mode: ''
  duration:
    nanoseconds: 4000000000
  files:
  - duration:
      nanoseconds: 4000000000
    message_count: 427
    path: replayed.db3
    starting_time:
      nanoseconds_since_epoch: 1700000000001000000
  message_count: 427
  relative_file_paths:
  - replayed.db3
  starting_time:
    nanoseconds_since_epoch: 1700000000001000000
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
  - message_count: 81
    topic_metadata:
      name: /imu/data
      offered_qos_profiles: ''
      serialization_format: cdr
      type: sensor_msgs/msg/Imu
  - message_count: 81
    topic_metadata:
      name: /imu/rpy
      offered_qos_profiles: ''
      serialization_format: cdr
      type: geometry_msgs/msg/Vector3Stamped
  - message_count: 81
    topic_metadata:
      name: /imu/rpy/filtered
      offered_qos_profiles: ''
      serialization_format: cdr
      type: geometry_msgs/msg/Vector3Stamped
  - message_count: 81
    topic_metadata:
      name: /imu/rpy_rates
      offered_qos_profiles: ''
      serialization_format: cdr
      type: geometry_msgs/msg/Vector3Stamped
  - message_count: 81
    topic_metadata:
      name: /tf
      offered_qos_profiles: ''
      serialization_format: cdr
      type: tf2_msgs/msg/TFMessage
  - message_count: 5
    topic_metadata:
      name: /imu/pose
      offered_qos_profiles: ''
      serialization_format: cdr
      type: geometry_msgs/msg/PoseStamped
  - message_count: 5
    topic_metadata:
      name: /imu/markers
      offered_qos_profiles: ''
      serialization_format: cdr
      type: visualization_msgs/msg/MarkerArray
  - message_count: 3
    topic_metadata:
      name: /imu/gimbal_lock
      offered_qos_profiles: "- avoid_ros_namespace_conventions: false\n  deadline:\
        \ {nsec: 0, sec: 0}\n  depth: 100\n  durability: 1\n  history: 1\n  lifespan:\
        \ {nsec: 0, sec: 0}\n  liveliness: 1\n  liveliness_lease_duration: {nsec:\
        \ 0, sec: 0}\n  reliability: 1"
      serialization_format: cdr
      type: std_msgs/msg/Bool
  - message_count: 8
    topic_metadata:
      name: /diagnostics
      offered_qos_profiles: ''
      serialization_format: cdr
      type: diagnostic_msgs/msg/DiagnosticArray
  version: 5
