"""The manual's commands work, and it leaves nothing out."""

import os
import re
import sys
from pathlib import Path

import pytest
from support import BUILD, INPUTS, ROOT, SECTION_OF, datasets, execute, files, larmor, run, write

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return "".join(re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL))


def follow(page):
    """Runs a page's sh blocks in a stand-in for the source tree, with a shorter demo."""
    os.symlink(BUILD, "build")
    os.mkdir("inputs")
    demo = (INPUTS / "demo.ini").read_text()
    Path("inputs/demo.ini").write_text(demo.replace("end_time = 1e5", "end_time = 1e3"))
    anywhere = {"OMPI_MCA_rmaps_base_oversubscribe": "1"}
    return execute(["bash", "-ec", blocks(page, "sh")], env=anywhere)


def test_the_readme():
    assert blocks("README.md", "ini") == (INPUTS / "demo.ini").read_text()
    assert "filtered: Nothing speaks against it" in follow("README.md").stdout
    assert "demo-bands.png" in files()


@pytest.mark.slow
def test_the_demo_ends_with_what_the_run_found():
    (BUILD / "demo.png").unlink(missing_ok=True)
    said = execute(["make", "-s", "-C", ROOT, "demo"]).stdout
    assert re.findall(r"(\w+): Do not rely", said) == ["boris", "variational"]
    assert said.splitlines()[-1].startswith("Conclusion")
    assert (BUILD / "demo.png").exists()


def test_the_page_on_typed_methods():
    follow("docs/own-methods.md")
    errors = [
        datasets("mine.h5")[f"{m}/position_error/rms"][2:4, -1] for m in ("midpoint", "fourth")
    ]
    assert [coarse / fine for coarse, fine in errors] == pytest.approx([4, 16], rel=0.02)
    assert "mine-convergence.png" in files()


def test_the_first_input_of_the_page_on_devices():
    os.symlink(INPUTS, "inputs")
    write(
        "in.ini",
        re.search(r"```ini\n(.*?)```", (ROOT / "docs/devices.md").read_text(), re.DOTALL)[1],
    )
    assert 0 < run("in.ini")["guiding-centre-adaptive/lost"][-1] < 200


def test_where_letter_case_matters():
    source = INPUTS / "alphas.ini"
    larmor(
        "run", source, "-o", "o.h5", particles=1, steps=1, species="Alpha", observe__a="SIN(X*PI)"
    )
    for name in ("T", "VX", "b", "ENERGY"):
        assert "unknown name" in larmor("check", source, observe__a=name, status=2).stderr


def test_the_python_page():
    script = blocks("docs/python.md", "python")
    done = execute([sys.executable, "-W", "error::UserWarning", "-c", script])
    assert done.stdout.splitlines()[-1].endswith("[0 0]")
    assert "trap.pdf" in files()


@pytest.mark.slow
def test_the_tutorial():
    done = follow("docs/tutorial.md")
    assert done.stderr.count("near a resonance") == 1
    assert "random walk" not in done.stdout and "at each of 100 points" in done.stdout
    assert done.stdout.splitlines()[-1].startswith("6000.0 ")
    assert {"well.png", "drift.pdf", "well-windows-moment.png", "bottle-losses.png"} <= set(files())
    lost = datasets("bottle.h5")["guiding-centre/lost"][-1] / 4000
    assert lost == pytest.approx(1 - 0.75**0.5, abs=0.011)


def test_every_key_and_method_is_documented():
    keys, methods = larmor("run", "--help").stdout.split("[field]")[1].split("Methods:")
    assert set(re.findall(r"^    (\w+)", keys, re.MULTILINE)) == set(SECTION_OF)
    for page, names in (("input", SECTION_OF), ("choosing", methods.split())):
        text = (ROOT / f"docs/{page}.md").read_text()
        assert [name for name in names if f"`{name}`" not in text] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists()
        headings = re.findall(r"(?m)^#+ (.*)", path.read_text()) if anchor else [""]
        assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
