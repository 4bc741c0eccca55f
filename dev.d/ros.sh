# shellcheck shell=bash disable=SC2154
# The ROS 2 node, replaying a bag from the checkout, and the tests of all that speaks ROS.

# Debian has all that rosbags needs but rosbags itself, which is plain Python.
bag_packages=(python3-numpy python3-zmq python3-protobuf python3-lz4 python3-zstandard
  python3-ruamel.yaml python3-typing-extensions)
ros_packages=(python3-rosmaster python3-rospy python3-geometry-msgs python3-nav-msgs
  python3-sensor-msgs python3-tf2-msgs python3-visualization-msgs)
# spheremap-ros2 is built where these are found, and Fast DDS is its peer in the tests.
ros2_packages=(cyclonedds-dev cyclonedds-tools libyaml-dev)
test_packages+=("${ros2_packages[@]}" libfastrtps-dev libfastcdr-dev)
test_steps+=(dev_ros)
step_packages+=("${bag_packages[@]}" "${ros_packages[@]}")
more_commands+=("ros2     build spheremap-ros2 in build/, and run it with these flags")
more_commands+=("ros      test the ROS 2 node against Fast DDS, the ROS 1 node, and bags")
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
  # Most of these tests wait, for discovery or for a robot that flies in real time.
  local why pytest=(env OPENBLAS_NUM_THREADS=1 "$python" -m pytest -q -n 5 --dist loadgroup)
  cd "$root" || return
  build_for_tests
  compile build -Dros2=enabled
  install_packages "${bag_packages[@]}" "${ros_packages[@]}"
  if ! why=$(fetch_rosbags); then
    echo "dev: the tests of bags and of ROS 2 cannot run, since $why" >&2
    [[ -z ${CI:-} ]] || return 1
  elif (($# == 0)) && [[ -x build-asan/spheremap-ros2 ]]; then
    compile build-asan
    SPHEREMAP_BUILD=build-asan "${pytest[@]}" -m "not release_build" tests/ros/test_ros2_wire.py
  fi
  SPHEREMAP_BUILD=build "${pytest[@]}" -rs tests/ros "$@"
}

dev_ros2() {
  install_packages "${build_packages[@]}" "${ros2_packages[@]}"
  compile build -Dros2=enabled
  exec "$root/build/spheremap-ros2" "$@"
}

dev_replay() {
  local why
  install_packages "${bag_packages[@]}"
  why=$(fetch_rosbags) || echo "dev: $why" >&2
  PYTHONPATH=$PYTHONPATH:$root/build-ros "$python" -m spheremap.ros "$@"
}
