<?xml version="1.0" encoding="UTF-8"?>
<!-- With the default heartbeat period of 3 s, a writer's history fills up, and it then requests an
     acknowledgement of every message. Without NACK suppression, every message wakes a timer thread.
     With 0.1 s for both, one wake-up covers many messages, and a lost message is resent within
     about 0.2 s. -->
<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <data_writer profile_name="attitude_node" is_default_profile="true">
    <times>
      <heartbeatPeriod>
        <sec>0</sec>
        <nanosec>100000000</nanosec>
      </heartbeatPeriod>
      <nackSupressionDuration>
        <sec>0</sec>
        <nanosec>100000000</nanosec>
      </nackSupressionDuration>
    </times>
  </data_writer>
</profiles>
