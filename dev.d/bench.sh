# shellcheck shell=bash disable=SC2154
# The benchmarks. The tests need none of these packages, but the linters read the peers' headers.

peer_packages=(libompl-dev libdynamicedt3d-dev)
lint_packages+=("${peer_packages[@]}")

dev_bench() {
  local log
  install_packages "${peer_packages[@]}" python3-matplotlib
  build_for_tests
  # A build folder from before the peers were installed does not know them.
  grep -q planner_peers "$root/build/build.ninja" ||
    meson setup --reconfigure "$root/build" "$root" >/dev/null
  log=$(ninja -C "$root/build" peers 2>&1) || { echo "$log" >&2 && return 1; }
  PYTHONPATH=$PYTHONPATH:$root/tests "$python" -m bench "$@"
}
