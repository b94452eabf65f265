"""The manual's commands work, and it leaves nothing out."""

import os
import re
from pathlib import Path

import pytest
from support import BUILD, INPUTS, ROOT, SECTION_OF, execute, files, larmor

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def follow(page):
    """Runs a page's sh blocks in a stand-in for the source tree, with a shorter main study."""
    os.symlink(BUILD, "build")
    os.mkdir("inputs")
    study = (INPUTS / "random-walk.ini").read_text()
    Path("inputs/random-walk.ini").write_text(study.replace("end_time = 1e6", "end_time = 1e3"))
    script = f'make() {{ [ "$1" = test ] || command make -C "{ROOT}" "$@"; }}\n'
    script += "".join(re.findall(r"```sh\n(.*?)```", page.read_text(), re.DOTALL))
    return execute(["bash", "-ec", script], env={"OMPI_MCA_rmaps_base_oversubscribe": "1"})


def test_the_readme():
    (BUILD / "demo.png").unlink(missing_ok=True)
    assert follow(ROOT / "README.md").stdout.count("Energy error") == 2
    assert (BUILD / "demo.png").exists()
    assert "random-walk.png" in files()


def test_the_tutorial():
    done = follow(ROOT / "docs/tutorial.md")
    assert done.stderr.count("near a resonance") == 1
    assert done.stdout.count("it levels off") >= 4
    assert done.stdout.splitlines()[-1].startswith("6000.0 ")
    assert {"well.png", "drift.pdf", "well-windows-moment.png"} <= set(files())


def test_every_key_and_method_is_documented():
    keys, methods = larmor("run", "--help").stdout.split("[field]")[1].split("Methods:")
    assert set(re.findall(r"^    (\w+)", keys, re.MULTILINE)) == set(SECTION_OF)
    for page, names in (("input", SECTION_OF), ("methods", methods.split())):
        text = (ROOT / f"docs/{page}.md").read_text()
        assert [name for name in names if f"`{name}`" not in text] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https:)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
