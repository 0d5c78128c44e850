<?xml version="1.0" encoding="UTF-8"?>
<!-- Fast DDS often misses a new participant's first announcements, and finds it only at the next
     periodic one, 3 s later. The probe announces itself every 0.1 s instead. -->
<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <participant profile_name="quick_discovery" is_default_profile="true">
    <rtps>
      <builtin>
        <discovery_config>
          <leaseAnnouncement>
            <sec>0</sec>
            <nanosec>100000000</nanosec>
          </leaseAnnouncement>
        </discovery_config>
      </builtin>
    </rtps>
  </participant>
</profiles>
