# shellcheck shell=bash disable=SC2154
build_packages+=(libmicrohttpd-dev zlib1g-dev libjs-three)
test_packages+=(chromium chromium-driver python3-selenium python3-pil fonts-liberation)
# Node.js from elsewhere will do, and Debian's would clash with it.
command -v npm >/dev/null || lint_packages+=(npm)
lint_steps+=(lint_page)
more_commands+=("page     format the viewer's page, then lint it and check its types")
more_commands+=("pictures take the manual's pictures of the viewer anew")

page_tools() { npm --prefix "$root/client/viewer" --silent "$@"; }

install_page_tools() { page_tools ci --ignore-scripts --no-audit --no-fund --loglevel error; }

lint_page() {
  install_page_tools
  page_tools run lint
}

dev_page() {
  install_packages "${lint_packages[@]}"
  install_page_tools
  page_tools run format
  page_tools run lint
}

dev_pictures() {
  build_for_tests
  "$python" "$root/tests/pictures.py"
}
