# shellcheck shell=bash disable=SC2154
# The libFuzzer targets in tests/fuzz/.

fuzz_packages=(clang libclang-rt-dev llvm)
step_builds+=(build_fuzzers)
test_steps+=(dev_fuzz)
step_packages+=("${fuzz_packages[@]}")
more_commands+=("fuzz     [--minutes N] [TARGET...]: fuzz the parsers, each for that long; else briefly")

build_fuzzers() {
  local folder=$root/build-fuzz log compiler=clang
  local flags=("-fsanitize=fuzzer-no-link,float-cast-overflow" -fno-sanitize-recover=all
    "-fsanitize-coverage-ignorelist=$root/tests/fuzz/uncounted.txt" -gline-tables-only
    -DSM_MAX_BLOCKS_SHIFT=10)
  install_packages "${build_packages[@]}" "${test_packages[@]}" "${fuzz_packages[@]}"
  ! command -v ccache >/dev/null || compiler="ccache clang"
  echo "dev: building in build-fuzz/" >&2
  log=$({
    [[ -f $folder/build.ninja ]] ||
      CC=$compiler CFLAGS=${flags[*]} meson setup "$folder" "$root" -Dtests=enabled -Ddebug=false \
        -Doptimization=1 -Db_sanitize=address,undefined -Db_lundef=false
    ninja -C "$folder" fuzzers
  } 2>&1) || { echo "$log" >&2 && return 1; }
  PYTHONPATH=$PYTHONPATH:$root/tests "$python" "$root/tests/fuzz/seeds.py" "$folder"
}

# run_fuzzer CORPUS_FOLDER [LIBFUZZER FLAGS] TARGET, from the build folder.
run_fuzzer() {
  local target=${*: -1} corpus=$1
  mkdir -p "$corpus/$target" findings
  if "tests/fuzz/fuzz_$target" "${@:2:$#-2}" -dict=seeds/dictionary -max_len=4096 -timeout=30 \
    -entropic_scale_per_exec_time=1 "-artifact_prefix=findings/$target-" \
    "$corpus/$target" "seeds/$target" >"findings/$target.log" 2>&1; then
    echo "fuzz $target: nothing found. $(tail -n 1 "findings/$target.log")"
  else
    grep -v '^#[0-9]' "findings/$target.log" | tail -n 60
    echo "fuzz $target: FAILED. To repeat it, run $PWD/tests/fuzz/fuzz_$target on the file above."
    return 1
  fi
}

# A timed run keeps its corpus, and goes on from it the next time. The brief one begins afresh.
dev_fuzz() (
  local run=(brief-corpus -seed=1 -runs=50000 -max_total_time=5) known
  if [[ ${1:-} == --minutes ]]; then
    [[ ${2:-} =~ ^[1-9][0-9]*$ ]] || { echo "dev: --minutes takes a whole number" >&2 && exit 2; }
    run=(corpus "-max_total_time=$((60 * $2))")
    shift 2
  fi
  known=$(basename -s .c "$root"/tests/fuzz/fuzz_*.c | sed 's/^fuzz_//')
  for target in "$@"; do
    grep -qxF -- "$target" <<<"$known" ||
      { echo "dev: $target is not one of: ${known//$'\n'/ }" >&2 && exit 2; }
  done
  build_fuzzers
  cd "$root/build-fuzz" || exit
  rm -rf brief-corpus
  export -f run_fuzzer
  export UBSAN_OPTIONS=print_stacktrace=1
  xargs -n 1 -P "$(nproc)" bash -c 'run_fuzzer "$@"' fuzz "${run[@]}" <<<"${*:-$known}"
)
