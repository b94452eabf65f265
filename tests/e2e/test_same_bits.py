"""Results do not depend on ranks, vector width, engine, sampling or neighbours."""

import platform
from pathlib import Path

import h5py
import numpy as np
import pytest
from support import (
    DATA,
    LARMOR,
    MPIRUN,
    QUARTIC,
    THREE,
    WAVY,
    assert_same_bits,
    attribute,
    command,
    datasets,
    execute,
    run,
)

# Wide enough that some particles are lost, some blow up, and steps take different corrections.
ENSEMBLE = {
    "methods": THREE,
    "position_spread": 0.3,
    "velocity_spread": 0.5,
    "lost_when": "y < -0.62 or y > 1.4",
    "blowup_radius": 1.55,
    "steps": 600,
    "samples": 13,
    "tracks": 20,
}
X86 = platform.machine() == "x86_64"
NARROWER = ["haswell", "x86-64"] if X86 and " avx2 " in Path("/proc/cpuinfo").read_text() else []
COMPILED, INTERPRETED = {"LARMOR_CC": "cc"}, {"LARMOR_CC": "none"}


@pytest.mark.parametrize("particles", [1, 37])
@pytest.mark.parametrize(
    "source", [QUARTIC, pytest.param(WAVY, marks=pytest.mark.slow)], ids=["quartic", "wavy"]
)
def test_any_ranks_width_and_engine(source, particles):
    keys = ENSEMBLE | {"particles": particles}
    expected = run(source, env=INTERPRETED, **keys)
    if particles > 1:
        assert len(set(expected["filtered/particles/fate"])) > 1
    for ranks, env in ((1, COMPILED), (2, INTERPRETED), (3, COMPILED), (5, INTERPRETED)):
        assert_same_bits(run(source, ranks=ranks, env=env, **keys), expected)
    for arch in NARROWER if particles > 1 else []:
        assert_same_bits(run(source, env=COMPILED | {"LARMOR_ARCH": arch}, **keys), expected)
        assert f"x {4 if arch == 'haswell' else 2} lanes" in attribute("kernel", "provenance")


def test_sampling_and_other_methods_change_no_particle():
    keys = ENSEMBLE | {"particles": 37}
    expected = run(WAVY, **keys)
    other = {"samples": 50, "spacing": "log", "probe_every": 5, "tracks": 0}
    got = run(WAVY, **keys | other | {"methods": "filtered, reference, variational"})
    names = [name for name in got if "/particles/" in name and "reference" not in name]
    assert len(names) == 22
    for name in names:
        assert got[name].tobytes() == expected[name].tobytes()


@pytest.mark.parametrize("first", [1000, 2**32 + 1000, 2**61 + 1000])
def test_first_particle_replays_part_of_an_ensemble(first):
    keys = ENSEMBLE | {"perturbation": "gaussian", "seed": 2**63 + 5}
    whole = run(QUARTIC, particles=60, first_particle=first, ranks=2, **keys)
    part = run(QUARTIC, particles=3, first_particle=first + 23, **keys)
    assert list(part["particle"]) == [first + 23, first + 24, first + 25]
    for name in part:
        if "/particles/" in name or name.startswith("initial"):
            assert part[name].tobytes() == whole[name][23:26].tobytes()


def test_the_stored_input_gives_the_result_again():
    expected = run(QUARTIC, particles=5, end_time="2^-1", **ENSEMBLE | {"steps": 50})
    with h5py.File("out.h5") as file:
        Path("again.ini").write_bytes(file["input"][()])
    assert_same_bits(run("again.ini"), expected)


@pytest.mark.slow
def test_sixty_four_ranks():
    keys = ENSEMBLE | {"particles": 201, "samples": 2, "methods": "filtered", "tracks": 70}
    assert_same_bits(run(QUARTIC, ranks=64, **keys), run(QUARTIC, **keys))


@pytest.mark.slow
def test_unlike_nodes_over_tcp():
    """Ranks that share no cache and differ in vector width, with no shared memory between them."""
    keys = ENSEMBLE | {"particles": 75, "methods": "boris, filtered, reference"}
    words = command("run", WAVY, "-o", "tcp.h5", **keys)[1:]
    kinds = [f"LARMOR_ARCH={arch}" for arch in ["native", *NARROWER]] + ["LARMOR_CC=none"]
    nodes = [
        [":", "-n", 1, "env", f"LARMOR_CACHE=cache{i}", "LARMOR_CC=cc", kind, LARMOR, *words]
        for i, kind in enumerate(kinds)
    ]
    tcp = {"OMPI_MCA_btl": "self,tcp", "OMPI_MCA_btl_tcp_if_include": "lo"}
    execute(MPIRUN + [word for node in nodes for word in node][1:], env=tcp)
    kernels = [len(list(cache.iterdir())) for cache in Path().glob("cache*")]
    assert len(kernels) == len(kinds) - 1 and min(kernels) == max(kernels) >= 3
    assert_same_bits(datasets("tcp.h5"), run(WAVY, **keys))


def test_draws_never_change():
    """Stored results rest on them: these are the starts in the format-1 file."""
    stored = datasets(DATA / "format-1.h5")
    got = run(DATA / "format-1.ini", steps=1)
    assert np.array_equal(got["initial/velocity"], stored["initial/velocity"])


@pytest.mark.parametrize("term", ["sin({0}*x - y/{0})*atan(z)", "x^{1}*y^{2}*z^{3}/{0}"])
@pytest.mark.slow
def test_a_long_sum_compiles_into_shapes_with_the_same_bits(term):
    terms = [term.format(n, n % 7, n // 7 % 7, n // 49) for n in range(1, 301)]
    keys = {"A1": f"1e-3*({' + '.join(terms)}), 0, 0", "methods": "filtered", "steps": 20}
    keys |= {"particles": 37, "position_spread": 0.01, "lost_when": "x > 0.03"}
    expected = run(QUARTIC, env={"LARMOR_CC": "none"}, **keys)
    assert 0 < expected["filtered/alive"][-1] < 37
    assert_same_bits(run(QUARTIC, env={"LARMOR_CC": "cc"}, **keys), expected)
    assert "compiled" in attribute("kernel", "provenance")


@pytest.mark.parametrize("method", ["reference", "guiding-centre-adaptive", "splitting"])
def test_methods_of_high_order_keep_their_bits(method):
    keys = ENSEMBLE | {"methods": method, "particles": 37, "steps": 200, "samples": 8, "step": 0.02}
    keys |= {"section": "vx", "ends__fast": "vz > 0.2", "observe__u": "v_par"}
    expected = run(WAVY, env=INTERPRETED, **keys)
    assert {0, 4, 5} <= set(expected[f"{method}/particles/fate"])
    assert expected[f"{method}/section/count"].any()
    assert_same_bits(run(WAVY, env=COMPILED, ranks=3, **keys), expected)
    assert "compiled" in attribute("kernel", "provenance")
    run(WAVY, env=INTERPRETED, ranks=5, **keys | {"steps": 75, "samples": 3})
    assert_same_bits(run(WAVY, "--resume", **keys), expected)
    got = run(WAVY, **keys | {"samples": 33, "spacing": "log", "probe_every": 3, "tracks": 1})
    for name in (name for name in got if "/particles/" in name):
        assert got[name].tobytes() == expected[name].tobytes(), name


@pytest.mark.parametrize("scan", [{}, {"scan__h": "0.01, 0.02", "step": "h"}])
def test_a_rank_with_so_many_particles_that_it_reduces_each_quantity_alone(scan):
    keys = ENSEMBLE | {"particles": 140_000, "methods": "boris", "steps": 6, "samples": 2} | scan
    keys |= {"observe__height": "z", "blowup_radius": 1.3}
    assert_same_bits(run(QUARTIC, ranks=3, **keys), run(QUARTIC, **keys))
