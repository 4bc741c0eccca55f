#!/bin/sh
# install_config.sh SAMPLE TARGET, run by `meson install`. It never replaces the user's settings.
set -eu
target=${DESTDIR:-}$2
[ -e "$target" ] || install -D -m 644 "$1" "$target"
