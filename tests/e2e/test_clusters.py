"""What shared file systems, batch systems and launchers ask of a run."""

import fcntl
import os
import re
import shutil
import signal
import stat
from pathlib import Path

import h5py
import numpy as np
import pytest
from support import (
    BUILD,
    MPIRUN,
    QUARTIC,
    THREE,
    assert_same_bits,
    attribute,
    execute,
    files,
    larmor,
    run,
    start,
    summary,
    wait_for,
    write_starts,
)

ENDLESS = {"steps": 1e12, "samples": 1, "particles": 37, "position_spread": 0.2}


def test_no_two_writes_share_a_draft():
    names = set()
    process = start(QUARTIC, checkpoint_every="0s", **ENDLESS | {"particles": 20000})
    wait_for(lambda: names.update(Path().glob("*draft*")) or len(names) > 3)
    process.terminate()
    assert process.wait(60) == 75
    assert files() == ["out.h5"]


@pytest.mark.parametrize("lock", [fcntl.lockf, fcntl.flock])
def test_either_kind_of_lock_keeps_a_second_job_out(lock):
    with open("out.h5.larmor-lock", "w") as held:
        lock(held, fcntl.LOCK_EX)
        assert "another job" in larmor("run", QUARTIC, "-o", "out.h5", status=2).stderr


def test_a_job_holds_the_lock_that_gpfs_honours():
    process = start(QUARTIC, checkpoint_every="0s", **ENDLESS)
    wait_for(Path("out.h5").exists)
    with open("out.h5.larmor-lock", "w") as other, pytest.raises(BlockingIOError):
        fcntl.lockf(other, fcntl.LOCK_EX | fcntl.LOCK_NB)
    Path("out.h5.larmor-stop").touch()
    assert process.wait(60) == 75
    assert files() == ["out.h5"]


@pytest.mark.parametrize(
    "path", ["eps:1e-4.h5", "a:b/out.h5", "n" * 250 + ".h5", "/".join(["d" * 200] * 4)], ids=len
)
@pytest.mark.parametrize("library", ["ompio", "romio321"])
def test_any_path_works(path, library):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    assert len(run(QUARTIC, output=path, ranks=2, env={"OMPI_MCA_io": library})["time"]) == 201
    assert os.listdir(Path(path).parent) == [Path(path).name]


def test_a_folder_that_some_rank_lacks_is_refused_before_any_work():
    os.mkdir("other")
    words = [BUILD / "larmor", "run", QUARTIC, "-o", "out.h5", "--set", "run.steps=1e12"]
    done = execute(
        [*MPIRUN, "-n", 1, *words, ":", "-n", 1, "--wdir", Path("other").resolve(), *words],
        status=2,
    )
    assert "rank 1 cannot reach" in done.stderr
    assert files() == ["other"]


def test_resuming_keeps_permissions_and_what_a_user_added():
    run(QUARTIC, particles=3, samples=4)
    with h5py.File("out.h5", "r+") as file:
        file.attrs["note"] = "the second try"
        file["filtered/alive"].attrs["limits"] = [1.5, 2]
        file["mine/weights"] = [3, 4, 5]
        file["mine/weights"].attrs["units"] = ["kg", "per m"]
        file["mine/weights"].dims[0].attach_scale(file["particle"])
        file["filtered/label"] = "large steps"
        file["short"] = h5py.SoftLink("/filtered/alive")
        file["far"] = h5py.ExternalLink("other.h5", "/x")
    os.chmod("out.h5", 0o640)
    larmor(
        "run",
        QUARTIC,
        "-o",
        "out.h5",
        "--resume",
        particles=3,
        steps=1e5,
        checkpoint_every="0s",
        ranks=2,
    )
    assert stat.S_IMODE(os.stat("out.h5").st_mode) == 0o640
    with h5py.File("out.h5") as file:
        assert file.attrs["note"] == "the second try"
        assert list(file["short"].attrs["limits"]) == [1.5, 2] and len(file["short"]) > 200
        assert list(file["mine/weights"]) == [3, 4, 5]
        assert list(file["mine/weights"].attrs["units"]) == ["kg", "per m"]
        assert file["mine/weights"].dims[0][0].name == "/particle"
        assert file["filtered/label"][()] == b"large steps"
        assert file.get("far", getlink=True).filename == "other.h5"
    assert not [name for name in run(QUARTIC) if "mine" in name]


def test_an_addition_that_cannot_be_kept_is_named():
    run(QUARTIC)
    with h5py.File("out.h5", "r+") as file:
        file["time"].attrs["see"] = file["step"].ref
    before = Path("out.h5").read_bytes()
    done = larmor("run", QUARTIC, "-o", "out.h5", "--resume", steps=1e12, status=2)
    assert "the attribute 'see' of /time cannot be kept" in done.stderr
    assert Path("out.h5").read_bytes() == before and files() == ["out.h5"]


def test_ctrl_c_under_mpirun_says_what_is_kept_after_an_early_checkpoint():
    process = start(QUARTIC, ranks=2, env={"OMPI_MCA_odls_base_sigkill_timeout": "1"}, **ENDLESS)
    wait_for(Path("out.h5").exists)
    step = summary()["filtered"]["step"]
    process.send_signal(signal.SIGINT)
    said = process.communicate(timeout=60)[1]
    assert said.count("all after the checkpoint at step") == said.count("send USR1") == 1
    assert summary()["filtered"]["step"] >= step > 0


@pytest.mark.parametrize("slurm", [{}, {"SLURM_STEP_NUM_TASKS": "4", "SLURM_PROCID": "0"}])
def test_tasks_that_mpi_does_not_see_are_named(slurm):
    said = larmor("run", QUARTIC, env={"SLURM_NTASKS": "4"} | slurm).stderr
    assert "Slurm started 4 tasks, but MPI sees one rank" in said and "--mpi=pmix" in said
    assert (
        "sees one"
        not in larmor("run", QUARTIC, "--force", ranks=2, env={"SLURM_NTASKS": "4"}).stderr
    )


@pytest.mark.parametrize("variable", ["PMI_RANK", "PMIX_RANK", "OMPI_COMM_WORLD_RANK"])
def test_only_the_first_rank_prints(variable):
    assert [bool(larmor("--version", env={variable: rank}).stdout) for rank in "01"] == [
        True,
        False,
    ]


def test_a_cached_kernel_that_no_longer_loads_is_replaced():
    """The kernel is linked to a library that then goes away."""
    Path("gone.c").write_text("int gone;")
    execute(["cc", "-shared", "gone.c", "-o", "libgone.so"])
    script = Path("cc").resolve()
    script.write_text(f'#!/bin/sh\nexec cc "$@" -Wl,--no-as-needed $(ls {Path.cwd()}/*.so)\n')
    script.chmod(0o755)
    env = {"LARMOR_CC": str(script), "LARMOR_CACHE": "cache"}
    run(QUARTIC, env=env, ranks=2)
    shutil.move("libgone.so", "moved")
    assert (
        larmor("run", QUARTIC, "-o", "out.h5", "--force", env=env, ranks=2).stderr.count("kernel")
        == 0
    )
    assert "compiled" in attribute("kernel", "provenance")
    assert [b"libgone" in path.read_bytes() for path in Path("cache").iterdir()] == [False]


def test_dealt_pieces_keep_the_order_of_a_sorted_file():
    starts = np.array([[0, 1, z, 0.1, 0, 0.2] for z in np.linspace(-0.5, 0.5, 5003)])
    keys = write_starts(starts) | {"lost_when": "z < 0", "tracks": 1234, "samples": 7, "steps": 70}
    alone = run(QUARTIC, **keys)
    assert np.array_equal(alone["initial/position"], starts[:, :3])
    for ranks in (2, 5):
        assert_same_bits(run(QUARTIC, ranks=ranks, **keys), alone)


@pytest.mark.parametrize("particles, rows, most", [(64, 400, 0.1), (50000, 20, 8)])
def test_a_row_costs_few_collective_calls(particles, rows, most):
    def calls(samples):
        keys = {
            "particles": particles,
            "position_spread": 0.1,
            "samples": samples,
            "steps": 1 + rows,
        }
        env = {"LD_PRELOAD": str(BUILD / "bench/messages.so"), "LARMOR_CC": "none"}
        said = larmor(
            "run",
            QUARTIC,
            "--force",
            ranks=2,
            methods=THREE,
            env=env,
            checkpoint_every="1h",
            **keys,
        )
        return int(re.findall(r"collectives (\d+)", said.stderr)[0])

    assert 0 < (calls(1 + rows) - calls(1)) / rows <= most
