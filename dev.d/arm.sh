# shellcheck shell=bash disable=SC2154
# The core and its unit tests, built for aarch64 and run under qemu-user.

arm_packages=(gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user)
arm_libraries=(libcmocka0 libcmocka-dev libzstd1 libzstd-dev)
[[ $(uname -m) == aarch64 ]] || {
  lint_packages+=(libc6-dev-arm64-cross)
  step_builds+=(build_arm_tests)
  test_steps+=(test_arm)
  step_packages+=("${arm_packages[@]}")
  lint_steps+=(lint_neon)
}
more_commands+=("arm      [TEST...]: cross-build the core for aarch64, and run its tests under qemu")

# unpack_arm_libraries FOLDER. With package lists of its own, so that the machine's dpkg need not
# take on a second architecture.
unpack_arm_libraries() (
  [[ $(cat "$1/libraries" 2>/dev/null) != "${arm_libraries[*]}" ]] || return 0
  mkdir -p "$1/apt/partial"
  cd "$1/apt" || return
  local apt=(apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64
    -o "APT::Sandbox::User=$(id -un)" -o "Dir::State::Lists=$PWD" -o "Dir::Cache=$PWD")
  "${apt[@]}" update
  "${apt[@]}" download "${arm_libraries[@]}"
  for package in *.deb; do dpkg-deb -x "$package" "$1"; done
  rm -r "$1/apt"
  echo "${arm_libraries[*]}" >"$1/libraries"
)

# All of them take minutes under qemu. CI runs those of the vector code, and of bits and bytes.
arm_tests=(kernels rays clearance packing overlay borders gaps intake octomap)
test_arm() { dev_arm "${arm_tests[@]}"; }

build_arm_tests() {
  set_up_arm
  ninja -C "$root/build-arm" --quiet "${arm_tests[@]/#/tests/test_}"
}

set_up_arm() {
  local folder=$root/build-arm
  local libraries=$folder/sysroot/usr/lib/aarch64-linux-gnu
  install_packages "${build_packages[@]}" "${arm_packages[@]}"
  unpack_arm_libraries "$folder/sysroot"
  if [[ ! -f $folder/build.ninja ]]; then
    # zstd's pkg-config file does not name the folder that Debian puts it in.
    printf '%s\n' '[properties]' "sys_root = '$folder/sysroot'" \
      "pkg_config_libdir = '$libraries/pkgconfig'" \
      '[built-in options]' "c_link_args = ['-L$libraries']" >"$folder/sysroot.ini"
    meson setup "$folder" "$root" -Dcore_only=true -Dtests=enabled -Dwerror=true -Ddebug=false \
      --cross-file "$root/deploy/aarch64.ini" --cross-file "$folder/sysroot.ini" >/dev/null
  fi
}

dev_arm() {
  set_up_arm
  echo "dev: building in build-arm/" >&2
  meson test -C "$root/build-arm" --print-errorlogs "$@" | sed '/^\[[0-9]*\/[0-9]*\] /d'
}

# The usual pass sees nothing of a file that is all for another processor.
lint_neon() {
  clang-tidy --quiet daemon/kernels/*neon.c -- -I. -std=c11 -D_GNU_SOURCE \
    --target=aarch64-linux-gnu -isystem /usr/aarch64-linux-gnu/include 2>&1 |
    sed '/warnings\? generated/d'
}
