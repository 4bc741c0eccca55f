"""Query files as people save them."""

from xml.dom import minidom

import pytest
from harness import run, run_json

CLEAN = "id,sx,sy,sz,gx,gy,gz\ncafé,5.5,3,2.5,15,3.125,2.5\nb,5,4,2,6,9,2.5\n"
GERMAN = CLEAN.replace(",", ";").replace(".", ",")

SAME = {
    "clean": CLEAN.encode(),
    "byte-order mark and CRLF": CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
    "old Mac": CLEAN.replace("\n", "\r").encode(),
    "a title in Windows-1252": "Höhle\n".encode("cp1252") + CLEAN.encode(),
    "tabs": CLEAN.replace(",", "\t").encode(),
    "decimal commas": GERMAN.encode(),
    "Excel's hint": f"sep=;\n{GERMAN}".encode(),
    "quoted decimal commas": ('"' + GERMAN.replace(";", '","').replace("\n", '"\n"')[:-1]).encode(),
    "title and empty rows": f"Survey, day 2\n\n{CLEAN},,,,,,\n\n# the end".encode(),
    "a comment with a comma": f"{CLEAN}# a note, with a comma\n".encode(),
    "inches": CLEAN.replace("gz\n", "gz,note\n").replace("5\nb", '5,a 5" pipe\nb').encode(),
    "spaces and capitals": CLEAN.replace("sx", "SX (m)").replace(",", " , ").encode(),
    "a row of units": CLEAN.replace("gz\n", "gz\n-,m,m,m,[m],(m),m\n").encode(),
    "no-break spaces": CLEAN.replace(",", "\u00a0,\u00a0").encode(),
    "another order": 'gz,note,gy,gx,sz,sy,sx,id\n2.5,"a,\nb",3.125,15,2.5,3,5.5,café\n'
    "2.5,,9,6,2,4,5,b".encode(),
}


@pytest.mark.parametrize("name", SAME)
def test_it_reads_as_the_clean_file(daemon, tmp_path, name):
    (tmp_path / "q.csv").write_bytes(SAME[name])
    paths = run_json("plan", "--connect", daemon.endpoint, "--queries", tmp_path / "q.csv")
    assert [(path["id"], path["points"][0], path["points"][-1]) for path in paths] == [
        ("café", [5.5, 3, 2.5], [15, 3.125, 2.5]),
        ("b", [5, 4, 2], [6, 9, 2.5]),
    ]


@pytest.mark.parametrize(
    "text, cause",
    [
        ("", "begin with the line `id,sx,sy,sz,gx,gy,gz`"),
        ("id,sx,sy,sz,gx,gy,gz\n", "no row"),
        (CLEAN.replace("gy", "y"), "line 1: the header has no column `gy`"),
        (CLEAN.replace("id", "sx"), "two columns are named `sx`"),
        (CLEAN.replace("sx", "sx (ft)"), "line 1: it gives lengths in `ft`"),
        (CLEAN.replace(".", ","), "line 2 has 11 fields"),
        (CLEAN.replace(",9,", ",nan,"), "line 3, column gy: `nan` is not a finite number"),
        (CLEAN[:-5], "line 3, column gz: the number is missing"),
        (CLEAN.replace(",15,", ',"1,500",'), "line 2, column gx: in `1,500` the mark may be"),
        (GERMAN.replace(";15;", ";1.500;"), "line 2, column gx: in `1.500` the mark may be"),
        (CLEAN.replace("gz\n", "gz\n,ft,ft,ft,ft,ft,ft\n"), "line 2, column sx: `ft`"),
        (CLEAN + "Total,10.5,7,4.5,21,12.125,5\n", "line 4: `Total` seems to sum up"),
        (CLEAN.replace(",9,", ',"1,250.5",'), "line 3, column gy: `1,250.5` is not"),
        (CLEAN.replace("café", '"café'), "line 2: a quote is never closed"),
        (CLEAN.replace("café", '"café').replace("b,", '"b",'), "line 2: a quote is never closed"),
        ("PK\3\4\0\0\0", "save the file as UTF-8"),
        (CLEAN.encode("cp1252"), "line 2, column id: `caf?` is not UTF-8; save the file as UTF-8"),
        (CLEAN.encode("utf-16"), "if it is UTF-16 or a workbook, save the file as UTF-8"),
    ],
)
def test_what_cannot_be_read_names_its_line(tmp_path, text, cause):
    (tmp_path / "q.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
    result = run("plan", "--queries", tmp_path / "q.csv")
    assert result.returncode == 2 and "q.csv" in result.stderr and cause in result.stderr


def test_an_id_that_xml_forbids_does_not_spoil_the_picture(daemon, tmp_path):
    (tmp_path / "q.csv").write_text(CLEAN.replace("café", "a\uffff\ufffe\x01"))
    words = ["--queries", tmp_path / "q.csv", "--picture", tmp_path / "p.svg"]
    run_json("plan", "--connect", daemon.endpoint, *words)
    assert "a???" in minidom.parse(str(tmp_path / "p.svg")).toxml()


def test_two_exported_paths_are_not_checked_as_one(daemon, tmp_path):
    (tmp_path / "q.csv").write_text(CLEAN)
    at = ["--connect", daemon.endpoint]
    run_json("plan", *at, "--queries", tmp_path / "q.csv", "--out", tmp_path / "two.csv")
    assert "a second path begins" in run("check", *at, "--points", tmp_path / "two.csv").stderr
