"""Each way out that a doubt offers gives an input that is accepted, and is rid of that doubt."""

import re

import pytest
from support import CASES, INPUTS, larmor, run, summary

FEW = {"particles": 32}
PROBLEMS = [
    ("mirror-large-step", "filtered", FEW),
    ("mirror-large-step", "boris-modified", FEW),
    ("grad-b-drift", "filtered", {}),
    ("dipole-step-judged-at-start", "boris", {}),
    ("dipole-step-judged-at-start", "variational", {}),
    ("dipole-step-judged-at-start", "splitting", {}),
    ("close-encounter", "boris", {}),
    ("close-encounter", "reference", {"tolerance": 0.03, "step": 1}),
    ("gc-silent-without-phi", "guiding-centre", {}),
    ("centre-at-cyclotron-resonance", "guiding-centre", {}),
    ("centre-in-short-wave", "guiding-centre-adaptive", {}),
    ("filtered-energy-doubt-missed", "filtered", {}),
    ("resonance-remedy-shorten-step", "filtered", {"end_time": 100}),
    ("iron-faster-than-light", "boris-synchronous", {}),
    ("iron-faster-than-light", "boris", {}),
    ("light-remedy", "guiding-centre", {}),
    ("step-of-one-period", "boris-synchronous", {}),
    ("step-of-one-period", "splitting", {}),
    ("remedy-from-blown-up", "boris", FEW | {"end_time": 100}),
    ("alphas", "guiding-centre", {"particles": 200, "end_time": 5e-6}),
    ("gc-silent-without-phi", "guiding-centre-adaptive", {"tolerance": 0.1, "step": 10}),
]
NUMBER = r"([\d.]+(?:e[+-]\d+)?)"


def ways_out(remedy, keys):
    """The keys that each of its alternatives asks for."""
    remedy = remedy.split(";")[0].replace(", which costs least", "")
    shared = {}
    if remedy.startswith("set speed_of_light = c_light"):
        shared = {"speed_of_light": "c_light"}
        remedy = remedy.partition(", and ")[2]
    for way in re.split(r",? or (?:else )?|, ", remedy.removeprefix("use ")):
        way = way.replace("an adaptive method", "reference")
        found = dict(shared)
        if step := re.search(rf"\(?(?:with )?(?:a )?step (?:below|of|=) {NUMBER}\)?", way):
            found["step"], way = step[1], way.replace(step[0], "")
        if factor := re.fullmatch(rf"divide the tolerance by {NUMBER}", way):
            found["tolerance"], way = keys["tolerance"] / float(factor[1]), ""
        yield found | ({"methods": way.strip()} if way.strip() else {})


@pytest.mark.parametrize("case, method, keys", PROBLEMS)
def test_every_remedy_works(case, method, keys):
    source = next(p for p in (CASES / f"{case}.ini", INPUTS / f"{case}.ini") if p.exists())
    end_time = run(source, methods=method, **keys)["time"][-1]
    lines = larmor("summary", "out.h5", "--doubts").stdout.splitlines()
    assert lines
    tried = {}
    for line in lines:
        doubt, remedy = re.fullmatch(r"\S+ (\S+), for .*?; (.*)", line).groups()
        if remedy.startswith("mend the"):
            continue
        for way in ways_out(remedy, keys):
            if str(way) not in tried:
                run(source, **keys | {"methods": method, "end_time": end_time} | way)
                (tried[str(way)],) = summary().values()
            assert doubt not in tried[str(way)]["doubts"], way
    assert tried


def test_the_remedies_that_change_the_problem():
    far, near = CASES / "far-from-origin.ini", {"position": "0, 0, 0"}
    run(far, **near)
    assert all("rounding" not in row["doubts"] for row in summary().values())
    run(CASES / "thin-wall-missed.ini", lost_when="0*z > 1e-9")
    assert all(row["doubts"] == set() for row in summary().values())


def test_a_run_away_makes_no_remedy():
    def advice(end_time):
        keys = {"particles": 64, "end_time": end_time}
        table = larmor("run", CASES / "remedy-from-blown-up.ini", "-o", "o.h5", "--force", **keys)
        said = larmor("summary", "o.h5", "--doubts").stdout
        return float(re.search(rf"a step below {NUMBER}", said)[1]), table.stdout

    (early, _), (late, table) = advice(1e3), advice(1e5)
    assert "blew up" in table
    assert late == pytest.approx(early, rel=0.3)
