"""What it costs to read large maps and starts, and to set up many coils."""

import h5py
import numpy as np
from harness import SCRATCH, print_table, run

RUN = "[run]\nmethods = {}\nstep = 1e-9\nsteps = 2\n"
ONE = "[ensemble]\nspecies = proton\nposition = 0.01, 0, 0\nenergy = 10*eV\n"


def text_map() -> str:
    x, y, z = (a.ravel() for a in np.meshgrid(*[np.linspace(-1, 1, 100)] * 3))
    rows = np.c_[x, y, z, np.sin(y), np.sin(z), 3 + np.sin(x)]
    np.savetxt(SCRATCH / "map.txt", rows, "%.9e", header="x y z Bx By Bz", comments="")
    tables = "".join(f"b{k} = map.txt: B{k}(x, y, z)\n" for k in "xyz")
    field = "B1 = bx(x, y, z), by(x, y, z), bz(x, y, z)\n"
    return f"[tables]\n{tables}[field]\n{field}{ONE}{RUN.format('boris-synchronous')}"


def starts(compression: str | None) -> str:
    random, count = np.random.default_rng(1), 400_000
    with h5py.File(SCRATCH / f"{compression}.h5", "w") as file:
        for name in ("x", "y", "z", "vx", "vy", "vz"):
            values, chunks = random.uniform(-1, 1, count), compression and (count,)
            file.create_dataset(name, data=values, compression=compression, chunks=chunks)
    return f"[field]\nB0 = 0, 0, 1\n[ensemble]\nfile = {compression}.h5\n{RUN.format('boris')}"


def coils(count: int) -> str:
    loops = " + ".join(f"loop({0.25 + i / 1000:g}, {i / 100 - 1:g})" for i in range(count))
    return f"[field]\nA1 = 1e4*({loops})\n{ONE}{RUN.format('guiding-centre')}"


def seconds(text: str) -> float:
    (SCRATCH / "in.ini").write_text(text)
    return min(run(SCRATCH / "in.ini", {}, env={"LARMOR_CC": ""}).seconds for _ in range(3))


def main() -> None:
    ratios = {
        "400,000 starts, compressed / plain": (starts("gzip"), starts(None)),
        "200 coils / 20 coils": (coils(200), coils(20)),
    }
    rows = [["a text map of a million rows, 3 components", f"{seconds(text_map()):.1f} s"]]
    rows += [[what, f"{seconds(a) / seconds(b):.1f}"] for what, (a, b) in ratios.items()]
    print_table(["whole run", "measured"], rows)


if __name__ == "__main__":
    main()
