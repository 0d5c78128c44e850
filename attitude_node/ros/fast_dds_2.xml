<?xml version="1.0" encoding="UTF-8"?>
<!-- With heartbeats 3 s apart, a writer's history fills up, and it then asks for an answer to each
     message. With no NACK suppression, each message wakes a timer thread. With 0.1 s for both, one
     wake-up serves many messages, and a lost one is sent again within about 0.2 s. -->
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
