<!-- attitude_node with robot_localization on a wheeled robot. See docs/deployment.md. -->
<launch>
  <arg name="imu_topic" default="imu/data_raw" description="The IMU driver's topic"/>
  <arg name="wheel_topic" default="wheel/odometry" description="The wheels' nav_msgs/Odometry"/>
  <arg name="gnss" default="false" description="Also publish map -> odom from GNSS"/>
  <arg name="fix_topic" default="gps/fix" description="The receiver's sensor_msgs/NavSatFix"/>
  <arg name="velocity_topic" default="" description="The receiver's velocity, if it has one"/>
  <arg name="calibration_file" default="" description="Where the IMU's calibration is kept"/>
  <arg name="params_file" default="$(dirname)/localization.yaml" description="For all the nodes"/>

  <!-- An empty topic leaves that input of attitude_node off. -->
  <let name="used_fix_topic" value=""/>
  <let name="used_fix_topic" value="$(var fix_topic)" if="$(var gnss)"/>

  <!-- It reads the drivers' own topics, never an output of the nodes below. -->
  <include file="$(find-pkg-share attitude_node)/launch/attitude.launch.py">
    <arg name="params_file" value="$(var params_file)"/>
    <arg name="input_topic" value="$(var imu_topic)"/>
    <arg name="odom_topic" value="$(var wheel_topic)"/>
    <arg name="gnss_fix_topic" value="$(var used_fix_topic)"/>
    <arg name="gnss_vel_topic" value="$(var velocity_topic)"/>
    <arg name="calibration_file" value="$(var calibration_file)"/>
    <arg name="respawn" value="true"/>
  </include>

  <node pkg="robot_localization" exec="ekf_node" name="ekf_odom" output="screen">
    <param from="$(var params_file)"/>
    <remap from="wheel/odometry" to="$(var wheel_topic)"/>
    <remap from="odometry/filtered" to="odometry/local"/>
    <remap from="set_pose" to="ekf_odom/set_pose"/>
  </node>

  <group if="$(var gnss)">
    <node pkg="robot_localization" exec="ekf_node" name="ekf_map" output="screen">
      <param from="$(var params_file)"/>
      <remap from="wheel/odometry" to="$(var wheel_topic)"/>
      <remap from="odometry/filtered" to="odometry/global"/>
      <remap from="set_pose" to="ekf_map/set_pose"/>
    </node>

    <node pkg="robot_localization" exec="navsat_transform_node" name="navsat_transform" output="screen">
      <param from="$(var params_file)"/>
      <remap from="gps/fix" to="$(var fix_topic)"/>
      <remap from="odometry/filtered" to="odometry/global"/>
    </node>
  </group>
</launch>
