# Groups attitude_node's statuses under /Attitude on /diagnostics_agg:
#   ros2 run diagnostic_aggregator aggregator_node --ros-args --params-file aggregator.yaml
/**:
  ros__parameters:
    attitude:
      type: diagnostic_aggregator/GenericAnalyzer
      path: Attitude
      # Also matches "/front/attitude_node: input", as sent with diagnostics_with_namespace.
      contains: ["attitude_node: "]
      remove_prefix: ["attitude_node"]
      # Seconds without a status before it counts as stale. The node sends one every second.
      timeout: 5.0
