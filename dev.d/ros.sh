# shellcheck shell=bash disable=SC2154
# The tests against ROS 1 and the rosbags library, and replaying a bag from the checkout.

# Debian has all that rosbags needs but rosbags itself, which is plain Python.
bag_packages=(python3-numpy python3-zmq python3-protobuf python3-lz4 python3-zstandard
  python3-ruamel.yaml python3-typing-extensions)
ros_packages=(python3-rosmaster python3-rospy python3-geometry-msgs python3-nav-msgs
  python3-sensor-msgs python3-tf2-msgs python3-visualization-msgs)
test_steps+=(dev_ros)
more_commands+=("ros      test the ROS bridge against a real master, and on bags")
more_commands+=("replay   map a ROS bag in a running daemon; --help lists its flags")

# Into build-ros/. Without micromamba, only a rosbags that the user has installed is found.
fetch_rosbags() {
  [[ ! -d $root/build-ros/rosbags ]] && command -v micromamba >/dev/null || return 0
  micromamba create -y -q -p "$root/build-ros" --override-channels -c conda-forge --no-deps \
    rosbags=0.11 >&2
  PYTHONPATH=$root/build-ros "$python" -c "import rosbags.highlevel"
}

dev_ros() {
  cd "$root" || return
  build_for_tests
  install_packages "${bag_packages[@]}" "${ros_packages[@]}"
  fetch_rosbags
  SPHEREMAP_BUILD=build "$python" -m pytest -q -rs tests/ros "$@"
}

dev_replay() {
  install_packages "${bag_packages[@]}"
  fetch_rosbags
  PYTHONPATH=$PYTHONPATH:$root/build-ros "$python" -m spheremap.ros "$@"
}
