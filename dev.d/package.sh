# shellcheck shell=bash disable=SC2154
# The Debian packages and the Python wheel.

wheel_packages=(python3-pip python3-setuptools python3-wheel)
test_packages+=(systemd mandoc git python3-venv "${wheel_packages[@]}")
lint_steps+=(lint_man_page_filler)
more_commands+=("package  build the .debs and the wheel in build-package/; --check also tries them")

lint_man_page_filler() { "$python" -m mypy deploy/man/fill.py; }

# From a copy of the tree, since both builds litter the folder that they run in.
make_packages() {
  local copy=$1/source version
  mkdir -p "$copy"
  git -C "$root" ls-files -z --cached --others --exclude-standard |
    tar -C "$root" --null --ignore-failed-read -T - -cf - | tar -C "$copy" -xf - || return
  cp -r "$copy/deploy/debian" "$copy/debian"
  version=$(sed -n "s/^  version: '\(.*\)',$/\1/p" "$copy/meson.build")
  printf 'spheremap (%s) unstable; urgency=medium\n\n  * Built from commit %s.\n\n -- %s  %s\n' \
    "$version" "$(git -C "$root" describe --always --dirty)" \
    "$(sed -n 's/^Maintainer: //p' "$copy/debian/control")" \
    "$(git -C "$root" log -1 --format=%cd --date=rfc)" >"$copy/debian/changelog"
  "$python" -m pip wheel --no-index --no-deps --no-build-isolation -w "$1" "$copy/client/python" &&
    (cd "$copy" && DEB_BUILD_OPTIONS=noautodbgsym dpkg-buildpackage --build=binary --no-sign) &&
    rm -r "$copy" "$1"/*.buildinfo "$1"/*.changes
}

dev_package() {
  local folder=$root/build-package log as_root=()
  [[ $# == 0 || $1 == --check ]] || { echo "dev: package takes only --check" >&2 && return 2; }
  install_packages "${build_packages[@]}" "${wheel_packages[@]}" git build-essential debhelper \
    dh-python "${ros2_packages[@]}"
  rm -rf "$folder"
  echo "dev: building in build-package/" >&2
  log=$(make_packages "$folder" 2>&1) || { echo "$log" >&2 && return 1; }
  ls "$folder"/*
  (($#)) || return 0
  install_packages "${test_packages[@]}" mmdebstrap systemd-container
  ((EUID == 0)) || as_root=(sudo)
  cd "$root" || return
  # One test may build the project or a whole system, in steps that are each allowed half an hour.
  "${as_root[@]}" "$python" -B -m pytest -q -rs -p no:cacheprovider --timeout 7200 tests/package \
    "${@:2}"
}
