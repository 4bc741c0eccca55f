"""The benchmarks' own programs, which meson.build lists."""

import harness


def path(name):
    return harness.BUILD / "tests" / "bench" / name


def output(name, *words):
    result = harness.run(*words, program=path(name), timeout=3600)
    if result.returncode != 0:
        raise SystemExit(f"{name} ended with status {result.returncode}: {result.stderr}")
    return result.stdout


def lines(name, *words):
    return harness.json_lines(output(name, *words))


def kept(options, folder, name):
    """Where to put a slow result that does not depend on our code, which --reuse may keep."""
    if options.reuse:
        folder = harness.BUILD / "bench-kept"
        folder.mkdir(exist_ok=True)
    return folder / name
