#!/bin/sh
# Puts three.js in FOLDER: Debian's if it is the release that the page is written for, or else
# that release from npm. Usage: fetch_three.sh FOLDER [DEBIAN'S FOLDER]
set -eu
folder=$1
source=${2:-/usr/share/javascript/three}
release=111
sha256=c0f06a76cad7d725a8a21d11d1de145e1f574d68cb130ab2f153e0c1c289bf41

is_our_release() { grep -qs "REVISION = '$release'" "$1"; }

if is_our_release "$folder/three.module.js"; then exit; fi
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
licence=/usr/share/doc/libjs-three/copyright
if ! is_our_release "$source/build/three.module.js"; then
  (
    cd "$scratch"
    npm pack --silent --ignore-scripts --fetch-retries=0 --fetch-timeout=30000 "three@0.$release.0"
    echo "$sha256  three-0.$release.0.tgz" | sha256sum --check --quiet
    tar -xzf "three-0.$release.0.tgz"
  )
  source=$scratch/package
  licence=$source/LICENSE
fi
mkdir -p "$folder"
if [ -f "$licence" ]; then
  cp "$licence" "$folder/three.LICENSE"
else
  echo "three.js is by the three.js authors, under the MIT licence." >"$folder/three.LICENSE"
fi
sed 's|"[./]*/build/three.module.js"|"./three.module.js"|' \
  "$source/examples/jsm/controls/OrbitControls.js" >"$folder/OrbitControls.js"
cp "$source/build/three.module.js" "$folder/three.module.js"
