<?xml version="1.0" encoding="UTF-8"?>
<!-- With the default of 0, each reliable message wakes a timer thread at once. With 20 ms, one
     wake-up serves many messages, and a lost one can be asked for again 20 ms after it was sent. -->
<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <data_writer profile_name="attitude_node" is_default_profile="true">
    <times>
      <nack_supression_duration>
        <sec>0</sec>
        <nanosec>20000000</nanosec>
      </nack_supression_duration>
    </times>
  </data_writer>
</profiles>
