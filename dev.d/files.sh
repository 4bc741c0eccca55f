# shellcheck shell=bash
# An independent reader of the PLY files that we export.
test_packages+=(assimp-utils)
