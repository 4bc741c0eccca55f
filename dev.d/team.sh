# shellcheck shell=bash
build_packages+=(libsodium-dev)
