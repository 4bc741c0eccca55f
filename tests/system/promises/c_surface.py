"""What a compiled program relies on in the C headers, as the compiler sees it."""

import re

from harness import run

HEADERS = "spheremap.h", "spheremap_team.h"
# Programs make these with no `size`, or step through arrays of them.
FIXED = {"point", "pose", "fault", "stage_time", "sphere", "wall_block", "marker"}


def _fields(body):
    for declaration in body.split(";")[:-1]:
        first, *others = (" ".join(part.split()) for part in declaration.split(","))
        kind, name = re.fullmatch(r"(.*?)(\w+)", first).groups()
        yield name, kind
        for other in others:
            stars, name = re.fullmatch(r"(\**)(\w+)", other).groups()
            yield name, kind.rstrip("*") + stars


def _probe(text):
    """Lines of C that each print a heading and one fact."""
    for body, struct in re.findall(r"typedef struct[ \w]*{([^}]*)} (\w+);", text):
        yield f'printf("{struct}|size|%zu\\n", sizeof({struct}));'
        for name, kind in _fields(body):
            yield f'printf("{struct}|{kind}{name}|%zu\\n", offsetof({struct}, {name}));'
    for name in re.findall(r"\b(SPHEREMAP_\w+) =", text):
        yield f'printf("constants|{name}|%d\\n", {name});'


def measure(headers, scratch):
    """By struct: its size, and the offset of each field. Also `constants`, and `functions`."""
    text = re.sub(r"(?s)/\*.*?\*/", "", "".join((headers / name).read_text() for name in HEADERS))
    source, program, prototypes = (scratch / name for name in ("probe.c", "probe", "prototypes"))
    includes = "".join(f"#include <{name}>\n" for name in (*HEADERS, "stdio.h"))
    source.write_text(includes + "int main(void) {\n" + "\n".join(_probe(text)) + "}\n")
    built = run(source, "-I", headers, "-o", program, "-aux-info", prototypes, program="gcc")
    assert built.returncode == 0, built.stderr
    declared = re.findall(r"extern (.*\bspheremap_\w+ \(.*);", prototypes.read_text())
    facts = {"functions": dict.fromkeys(declared, 0)}
    for line in run(program=program).stdout.splitlines():
        heading, name, number = line.split("|")
        facts.setdefault(heading, {})[name] = int(number)
    return facts


def breaks(released, today):
    for heading, facts in released.items():
        now = today.get(heading, {})
        may_grow = heading.removeprefix("spheremap_") not in FIXED
        for name, number in facts.items():
            if now.get(name) != number and not (name == "size" and may_grow):
                yield f"{heading}: `{name}` has changed or gone"
        # The library copies as many bytes as `size` says, and an old program's padding is garbage.
        if "size_t size" in facts:
            for name in now.keys() - facts.keys():
                if now[name] < facts["size"]:
                    yield f"{heading}: `{name}` lies in what was padding"
