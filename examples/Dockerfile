# Build from the repository's root:  docker build -f examples/Dockerfile -t attitude_node .
# docs/deployment.md has the docker run command.
ARG ROS_DISTRO=jazzy
FROM ros:${ROS_DISTRO}-ros-base

WORKDIR /ros2_ws
COPY package.xml src/attitude_node/
RUN apt-get update \
 && rosdep update --rosdistro "$ROS_DISTRO" \
 && rosdep install -y --from-paths src --ignore-src --dependency-types exec \
 && rm -rf /var/lib/apt/lists/*

COPY colcon.pkg setup.cfg setup.py src/attitude_node/
COPY attitude_node src/attitude_node/attitude_node
COPY config src/attitude_node/config
COPY launch src/attitude_node/launch
COPY resource src/attitude_node/resource
RUN . "/opt/ros/$ROS_DISTRO/setup.sh" && colcon build

# The default is under the home directory, and a user given by --user may have none.
ENV ROS_LOG_DIR=/tmp/ros_log

# On SIGINT, ros2 launch stops the node and waits while the calibration is saved.
STOPSIGNAL SIGINT

# exec makes ros2 launch PID 1, which gets the stop signal. Arguments of docker run are appended.
ENTRYPOINT ["/bin/bash", "-c", "source /ros2_ws/install/setup.bash && exec ros2 launch --noninteractive attitude_node attitude.launch.py calibration_file:=/data/imu_calibration.yaml \"$@\"", "--"]
