"""Species, drawn starts, coils, and the examples of real devices."""

import numpy as np
import pytest
from scipy import constants, stats
from support import INPUTS, assert_same_bits, larmor, run, summary, write, write_starts

BASE = "[field]\nB0 = 0, 3, 4\n[run]\nmethods = boris\nstep = 1e-12\nsteps = 1\n[ensemble]\n"
DRAWN = f"""{BASE}species = proton
particles = 20000
position = uniform(-1, 1), shared, shared + normal(0, 0.5)
density = 1 - x^2
energy = (2 + x)*keV
[constants]
shared = normal(3, 2)
"""


def fits(values, distribution, *shape):
    return stats.kstest(values, distribution, shape).pvalue > 1e-3


def test_draws_follow_their_distributions():
    data = run(write("in.ini", DRAWN))
    (x, y, z), v = data["initial/position"].T, data["initial/velocity"]
    assert fits(x, lambda x: 0.5 + 0.75 * x - 0.25 * x**3)
    assert fits(y, stats.norm(3, 2).cdf)
    assert fits(z - y, stats.norm(0, 0.5).cdf)
    assert constants.m_p * np.sum(v**2, 1) / 2 == pytest.approx(
        (2 + x) * 1e3 * constants.e, rel=1e-8, abs=0
    )
    pitch = v @ [0, 0.6, 0.8] / np.linalg.norm(v, axis=1)
    phase = np.arctan2(v[:, 0], v @ [0, 0.8, -0.6])
    assert fits(pitch, stats.uniform(-1, 2).cdf)
    assert fits(phase, stats.uniform(-np.pi, 2 * np.pi).cdf)
    together = np.corrcoef([x[1:], x[:-1], y[1:], pitch[1:], phase[1:], np.roll(x, 16)[1:]])
    assert np.abs(together - np.eye(6)).max() < 0.03


def test_draws_depend_on_the_seed_and_the_number_alone():
    source = write("in.ini", DRAWN)
    whole = run(source, particles=333)
    assert_same_bits(run(source, particles=333, ranks=5), whole)
    part = run(source, particles=20, first_particle=41)
    assert (part["initial/velocity"] == whole["initial/velocity"][41:61]).all()
    assert not np.isin(
        run(source, particles=333, seed=1)["initial/position"], whole["initial/position"]
    ).any()


def test_pitch_is_along_the_field_as_typed_and_velocity_may_hold_the_position():
    source = write("in.ini", BASE + "position = uniform(1, 2), 0, 0\nparticles = 5\n")
    v = run(source, charge_to_mass=-2, mass=4, energy=2, pitch=0.3)["initial/velocity"]
    assert v @ [0, 0.6, 0.8] == pytest.approx(0.3)
    data = run(source, velocity="0, x^2, 0", position_spread=0.1)
    assert data["initial/velocity"][:, 1] == pytest.approx(data["initial/position"][:, 0] ** 2)


def test_a_starting_file_may_have_energy_and_pitch():
    write("s.csv", "R,phi (deg),Z,energy (keV),pitch\n2,90,1,80,0.5\n3,0,0,20,-1\n")
    data = run(write("in.ini", BASE + "species = deuteron\nfile = s.csv\n"))
    v = data["initial/velocity"]
    speed = np.sqrt(2 * np.array([80e3, 20e3]) * constants.e / constants.value("deuteron mass"))
    assert data["initial/position"] == pytest.approx(np.array([[0, 2, 1], [3, 0, 0]]))
    assert np.linalg.norm(v, axis=1) == pytest.approx(speed)
    assert v @ [0, 0.6, 0.8] == pytest.approx(speed * [0.5, -1])
    assert "needs a species" in larmor("check", "in.ini", species="", status=2).stderr


def test_with_a_species_people_read_si_units_and_ev():
    source = write(
        "in.ini", BASE + "species = alpha\nposition = 0, 0, 0\nenergy = 3.5*MeV\npitch = 0\n"
    )
    said = larmor("check", source).stdout
    assert "0, 3, 4 T" in said
    assert "3.5e+06 eV" in said
    assert "gyroradius  0.05388" in said
    run(source)
    said = larmor("summary", "out.h5", "--full").stdout
    assert "Energy error in eV" in said
    assert "3.5e+06" in said
    assert "7e+05" in said.split("eV/T")[1]


def test_own_names_hide_the_new_ones():
    text = BASE + "position = t, B, keV\nvelocity = normal, c_light, loop\n[constants]\n"
    data = run(write("in.ini", text + "t = 1\nB = 2\nkeV = 3\nnormal = 4\nloop = 5\n"))
    assert [*data["initial/position"][0], *data["initial/velocity"][0]] == [
        1,
        2,
        3,
        4,
        constants.c,
        5,
    ]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"density": "2 - x^2"}, "density is a chance from 0 to 1, but it is 1."),
        ({"density": "1e-7"}, "density keeps almost nothing"),
        ({"density": "sqrt(x)"}, "but it is"),
        ({"pitch": 1.5}, "pitch is v_par/v"),
        ({"energy": "normal(0, keV)"}, "energy cannot be -"),
        ({"energy": 80}, "write 80*keV"),
        ({"energy": "80*kev"}, "eV, keV, MeV"),
        ({"velocity": "1, 0, 0"}, "not both"),
        ({"charge_to_mass": 1}, "not both"),
        ({"species": "deuterium"}, "deuteron"),
        ({"phi": "shared*x"}, "'shared' cannot stand here"),
        ({"position": "x, 0, 0"}, "position must be constant or drawn"),
        ({"density": "psi_n"}, "needs an eqdsk"),
        ({"generator": "uni"}, "too few streams"),
        ({"A1": "loop(0, 1)"}, "radius of a loop"),
    ],
)
def test_refusals(keys, message):
    assert message in larmor("run", write("in.ini", DRAWN), status=2, **keys).stderr


def test_a_loop_has_biot_and_savarts_field_on_the_axis_and_at_the_wire():
    points = np.array(
        [[0, 0, 0.3], [0, 0, -50], [1e-9, 0, 1], [0.1, -0.2, 0.5], [0.3, 0.4, 0.301], [40, 0, 30]]
    )
    names = {f"observe__b{c}": f"start(B{c})" for c in "xyz"}
    keys = write_starts(np.c_[points, 0 * points])
    data = run(write("in.ini", BASE), A1="loop(0.5, 0.3)", B0="", file=keys["file"], **names)
    got = np.column_stack([data[f"boris/observed/b{c}/particles"] for c in "xyz"])
    angle = np.linspace(0, 2 * np.pi, 40000, endpoint=False)
    wire = 0.5 * np.column_stack([np.cos(angle), np.sin(angle), 0 * angle])
    for B, point in zip(got, points, strict=True):
        way = point - wire - [0, 0, 0.3]
        terms = np.cross(np.cross([0, 0, 1], wire), way) / np.linalg.norm(way, axis=1)[:, None] ** 3
        expected = constants.mu_0 / 2 * terms.mean(0)
        assert np.linalg.norm(B - expected) < 2e-9 * np.linalg.norm(expected)
    assert got[2, 0] == pytest.approx(1.5e-9 * 0.7 / 0.74 * got[2, 2], rel=1e-9, abs=0)


def test_two_coils_lose_the_loss_cone():
    data = run(INPUTS / "two-coils.ini", particles=500, end_time=3e-5, step=3e-7)
    z = np.linspace(0, 0.5, 501)
    B = sum((0.25**2 + (z - coil) ** 2) ** -1.5 for coil in (-0.4, 0.4))
    v = data["initial/velocity"]
    margin = np.abs(v[:, 2]) / np.linalg.norm(v, axis=1) - np.sqrt(1 - B[0] / B.max())
    clear = np.abs(margin) > 0.005
    assert ((data["guiding-centre/particles/fate"] == 4) == (margin > 0))[clear].all()
    assert summary()["guiding-centre"]["doubts"] == set()


def test_the_mapped_lens_turns_the_beam_as_busch_says():
    assert larmor("run", INPUTS / "field-map.ini", "-o", "out.h5").stderr.count("\n") == 0
    half_frequency = "q_e/m_e/2*Bz(0, -0.39)"  # so that the canonical angular momentum is 0
    data = run(
        INPUTS / "field-map.ini",
        particles=20,
        velocity=f"{half_frequency}*(-y, x, 0) + (0, 0, 2e7)",
    )
    first, last = data["initial/position"], data["boris-synchronous/particles/position"]
    turn = np.angle((last[:, 0] + 1j * last[:, 1]) / (first[:, 0] + 1j * first[:, 1]))
    linked = constants.mu_0 * 100 * 0.39 / np.hypot(0.39, 0.05)
    expected = constants.e / constants.m_e * linked / (2 * 2e7)
    assert np.mod(turn, np.pi) == pytest.approx(expected, rel=1e-3)


def test_a_charge_and_a_mass_make_a_species():
    keys = {"position": "0, 0, 0", "energy": "keV", "pitch": 0.3, "steps": 100}
    expected = run(write("in.ini", BASE), species="proton", **keys)
    got = run("in.ini", charge="q_e", mass="m_p", **keys)
    name = "boris/particles/velocity"
    assert got[name] == pytest.approx(expected[name], rel=1e-13)
    assert " eV" in larmor("check", "in.ini", charge="6*q_e", mass="12*amu", **keys).stdout


def test_a_direction_of_any_length_takes_the_energy():
    keys = {"position": "0, 0, 0", "energy": 4.5, "particles": 9}
    got = run(write("in.ini", BASE), direction="20, -10, 20", **keys)
    assert got["initial/velocity"] == pytest.approx(np.tile([2, -1, 2], (9, 1)))
    assert "direction" in larmor("check", "in.ini", direction="0, 0, 0", status=2, **keys).stderr
    both = larmor("check", "in.ini", direction="1, 0, 0", pitch=0, status=2, **keys)
    assert "pitch" in both.stderr


def test_a_start_may_be_that_of_the_centre():
    """The gyroradius is 0.02, and a full orbit's mean over a gyration is its centre."""
    keys = {"B0": "0, 0, 50", "B1": "0, 0, 10*x", "position": "0.1, 0.2, 0", "particles": 16}
    keys |= {"energy": 0.5, "pitch": 0, "step": "2*pi/51/64", "steps": 64, "samples": 64}
    keys |= {"methods": "guiding-centre, reference", "tracks": 16}
    got = run(write("in.ini", BASE), position_is="centre", **keys)
    centres = got["guiding-centre/tracks/position"]
    assert centres[0] == pytest.approx(np.tile([0.1, 0.2, 0], (16, 1)), abs=1e-12)
    gaps = np.linalg.norm(got["initial/position"] - [0.1, 0.2, 0], axis=1)
    assert gaps == pytest.approx(1 / 51, rel=0.01)
    means = got["reference/tracks/position"][1:].mean(0)
    assert means == pytest.approx(centres[1:].mean(0), abs=3e-4)
