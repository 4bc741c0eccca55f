#!/usr/bin/env python3
"""Prints a man page, with its lists taken from the program: fill.py TEMPLATE PROGRAM CONFIG"""

import re
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path


def output(*words: str) -> str:
    return subprocess.run(words, check=True, capture_output=True, encoding="utf-8").stdout


def escape(text: str) -> str:
    return "\\&" + text.replace("\\", "\\e").replace("-", "\\-").replace("`", "")


def entry(name: str, value: str, text: str) -> str:
    return f".TP\n\\fB{escape(name)}\\fR \\fI{escape(value)}\\fR\n{escape(text)}"


def flags(help_text: str) -> list[str]:
    return [entry(*parts) for parts in re.findall(r"^  (--\S+) (\S*) +(.*)", help_text, re.M)]


def verbs(program: str) -> list[str]:
    lines = []
    for verb, summary in re.findall(r"^  ([a-z-]+) +(.*)", output(program, "--help"), re.M):
        text = output(program, verb, "--help")
        usage = " ".join(text.splitlines()[0].split()[1:])
        lines += [f".SS {verb}", f"\\fB{escape(usage)}\\fR", ".PP", escape(summary + ".")]
        lines += flags(text)
    return lines


def settings(program: str) -> list[str]:
    found = re.findall(r"((?:^## .*\n)+)#(\S+) = (.*)", output(program, "--sample-config"), re.M)
    return [
        entry(f"{key} =", value, " ".join(line[3:] for line in remarks.splitlines()))
        for remarks, key, value in found
    ]


def main(template: str, program: str, config: str) -> None:
    program = str(Path(program).absolute())
    parts: dict[str, Callable[[], list[str]]] = {
        "VERSION": lambda: output(program, "--version").split()[1:],
        "CONFIG": lambda: [escape(config)],
        "FLAGS": lambda: flags(output(program, "--help")),
        "VERBS": lambda: verbs(program),
        "SETTINGS": lambda: settings(program),
    }
    page = Path(template).read_text(encoding="utf-8")
    sys.stdout.write(re.sub(r"@([A-Z]+)@", lambda name: "\n".join(parts[name[1]]()), page))


if __name__ == "__main__":
    main(*sys.argv[1:])
