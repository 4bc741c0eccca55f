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
# If there is none in the end, prints why and fails.
fetch_rosbags() {
  local why="the rosbags in build-ros/ cannot be imported"
  if [[ ! -d $root/build-ros/rosbags ]]; then
    if command -v micromamba >/dev/null; then
      micromamba create -y -q -p "$root/build-ros" --override-channels -c conda-forge --no-deps \
        rosbags=0.11 >&2 || why="micromamba could not fetch rosbags from conda-forge"
    else
      why="rosbags is not installed, and there is no micromamba to fetch it"
    fi
  fi
  PYTHONPATH=$root/build-ros "$python" -c "import rosbags.highlevel" 2>/dev/null ||
    { echo "$why" && return 1; }
}

dev_ros() {
  local why left_out=()
  cd "$root" || return
  build_for_tests
  install_packages "${bag_packages[@]}" "${ros_packages[@]}"
  if ! why=$(fetch_rosbags); then
    echo "dev: the bag tests are skipped, since $why" >&2
    left_out=(--ignore tests/ros/test_bags.py)
  fi
  SPHEREMAP_BUILD=build "$python" -m pytest -q -rs tests/ros "${left_out[@]}" "$@"
}

dev_replay() {
  local why
  install_packages "${bag_packages[@]}"
  why=$(fetch_rosbags) || echo "dev: $why" >&2
  PYTHONPATH=$PYTHONPATH:$root/build-ros "$python" -m spheremap.ros "$@"
}
