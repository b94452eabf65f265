"""The C library, through the example programs."""

import re

import pytest
from support import BUILD, DATA, INPUTS, MPIRUN, QUARTIC, ROOT, execute, files, run, summary


def test_the_ensemble_example_gives_what_the_command_gives():
    source = INPUTS / "random-walk.ini"
    printed = execute([*MPIRUN, "-n", 2, BUILD / "examples/ensemble", source, "api.h5"]).stdout
    expected = run(source, methods="boris", end_time=1000)["boris/energy_error/std"][-1]
    assert float(printed.split()[-1]) == expected


def test_the_push_example_follows_the_reference_orbit_without_files():
    printed = execute([BUILD / "examples/push"], env={"LARMOR_CACHE": "cache"}).stdout
    rows = (DATA / "orbits.csv").read_text().splitlines()
    expected = next(row for row in rows if row.startswith("cubic,filtered,1000,")).split(",")[3:6]
    got = [float(word) for word in printed.split()[-3:]]
    assert got == pytest.approx([float(value) for value in expected], abs=1e-10)
    assert files() == []


def test_communicators_and_stops_from_cpp():
    done = execute([*MPIRUN, "-n", 4, BUILD / "library-client", QUARTIC])
    assert sorted(done.stdout.split()) == ["0:0:1", "1:75:1", "2:0:1", "3:75:1"]
    assert done.stderr == ""  # although this input has warnings
    assert [summary(name)["boris"]["step"] for name in ("0.h5", "1.h5")] == [1000, 500]


@pytest.mark.parametrize("library, option", [("liblarmor.a", "-g"), ("liblarmor.so.1", "-D")])
def test_the_libraries_export_the_header_and_nothing_else(library, option):
    declared = set(re.findall(r"\b(larmor_\w+)\(", (ROOT / "include/larmor.h").read_text()))
    listing = execute(["nm", option, "--defined-only", BUILD / library]).stdout
    assert set(re.findall(r"^\w+ \w (\S+)$", listing, re.MULTILINE)) == declared


def test_the_library_has_no_global_state_and_never_prints_or_exits():
    symbols = execute(["objdump", "-t", BUILD / "larmor.o"]).stdout
    assert "larmor_run" in symbols
    assert not re.findall(
        r" O (?:\.bss|\.data|\.data\.rel|\.data\.rel\.local|\*COM\*)\t.*", symbols
    )
    used = set(re.findall(r"\*UND\*.* (\S+)", symbols))
    banned = "printf puts perror stdout stderr exit _exit abort signal sigaction MPI_Abort"
    assert "H5Fopen" in used and not used & set(banned.split())
