"""Field maps and starting values as their tools write them. Each is f = 1 + 2 r + 10 z, or says."""

import h5py
import netCDF4
import numpy as np
import pytest
import xarray as xr
from scipy.interpolate import CubicSpline, RegularGridInterpolator
from support import DATA, assert_same_bits, command, execute, larmor, run, summary, write
from test_tables import RANDOM, STILL, looked_up

R, Z = np.linspace(1, 2, 9), np.linspace(0, 1, 9)
F = 1 + 2 * R[:, None] + 10 * Z
NAMES = ["x", "y", "z", "vx", "vy", "vz"]


def probe(table, at="1.3, 0.8", status=0):
    """The table's value there, and what Larmor had to say."""
    text = f"{STILL}[tables]\nT = {table}\n[observe]\nf = T({at})\n"
    keys = {"position": "0, 0, 0", "velocity": "0, 0, 0"}
    said = larmor("run", write("in.ini", text), "-o", "out.h5", "--force", status=status, **keys)
    if status:
        return said.stderr
    with h5py.File("out.h5") as file:
        return pytest.approx(file["boris/observed/f/mean"][0], rel=1e-6), said.stderr


def starts(name, status=0, **keys):
    source = write("in.ini", f"{STILL}[ensemble]\nfile = {name}\n")
    said = larmor("run", source, "-o", "out.h5", "--force", status=status, **keys).stderr
    if status:
        return said
    with h5py.File("out.h5") as file:
        return np.hstack([file["initial/position"], file["initial/velocity"]]), said


def in_hdf5(**arrays):
    with h5py.File("t.h5", "w") as file:
        file.update(arrays)
    return "t.h5: f(r, z)"


@pytest.mark.parametrize(
    "form", ["NETCDF4", "NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA"]
)
@pytest.mark.parametrize("unlimited", [False, True])
def test_the_dimensions_of_a_square_netcdf_map_give_its_order(form, unlimited):
    with netCDF4.Dataset("t.nc", "w", format=form) as file:
        for name, size in (("time", 1), ("nz", 9), ("nr", 9)):
            file.createDimension(name, None if unlimited and name == "nz" else size)
        file.createVariable("r", "f4", "nr")[:] = R
        file.createVariable("z", "f8", "nz")[:] = Z
        file.createVariable("f", "f8", ("nz", "time", "nr"))[:] = F.T[:, None]
    assert probe("t.nc: f(r, z)") == (11.6, "")
    assert probe("t.nc: f(z, r)", "0.8, 1.3") == (11.6, "")


@pytest.mark.parametrize("version", [1, 5])
def test_a_stored_classic_file(version):
    assert probe(f"{DATA}/maps/classic-{version}.nc: f(r, z)") == (11.6, "")


def test_labels_and_meshes_give_the_order_and_without_them_it_is_said():
    value, said = probe(in_hdf5(r=R, z=Z, f=F))
    assert value == 11.6 and "taken as typed: f(r, z)" in said
    table = in_hdf5(r=R, z=Z, f=F.T)
    with h5py.File("t.h5", "a") as file:
        file["f"].dims[0].label, file["f"].dims[1].label = "z", "r [m]"
    assert probe(table) == (11.6, "")
    for sparse in (False, True):
        r, z = np.meshgrid(R, Z, sparse=sparse)
        assert probe(in_hdf5(r=r, z=z, f=F.T)) == (11.6, "")
    r, z = np.meshgrid(R, Z)
    assert "curved or slanted" in probe(in_hdf5(r=r + z / 9, z=z, f=F.T), status=2)


def test_matlab_stores_its_arrays_transposed():
    with h5py.File("t.mat", "w", userblock_size=512) as file:
        for name, value in (("r", R[None]), ("z", Z[:, None]), ("f", F)):
            file.create_dataset(name, data=value.T).attrs["MATLAB_class"] = np.bytes_("double")
    value, said = probe("t.mat: f(r, z)")
    assert value == 11.6 and "as MATLAB indexes it" in said
    write("old.mat", "MATLAB 5.0 MAT-file, Platform: GLNXA64\n")
    assert "-v7.3" in probe("old.mat: f(r, z)", status=2)


PACKINGS = [
    {"dtype": "i2", "scale_factor": 1e-3, "add_offset": 5.0, "_FillValue": -32768},
    {"dtype": "i2", "scale_factor": 2.5e-4, "_Unsigned": "true", "_FillValue": -1},
    {"dtype": "i1", "scale_factor": 1 / 16, "_Unsigned": "true", "_FillValue": -1},
    {"dtype": "f4", "_FillValue": -9999.0},
]


@pytest.mark.parametrize("form", ["NETCDF4_CLASSIC", "NETCDF3_CLASSIC"])
@pytest.mark.parametrize("packing", PACKINGS)
def test_maps_and_starts_are_unpacked_as_xarray_unpacks_them(form, packing):
    data = xr.Dataset({n: ("n", F[k].copy()) for k, n in enumerate(NAMES)})
    data = data.assign(f=(("r", "nz"), F.copy()), r=("r", R), height=("nz", Z))
    encoding = dict.fromkeys(["f", *NAMES], packing)
    data.to_netcdf("t.nc", format=form, encoding=encoding)
    assert probe("t.nc: f(r, height)") == (11.6, "")
    expected = xr.load_dataset("t.nc")[NAMES].to_array().values.T
    assert starts("t.nc")[0] == pytest.approx(expected, rel=1e-6)
    data["f"][3, 6] = data["vy"][2] = np.nan
    data.to_netcdf("holes.nc", format=form, encoding=encoding)
    assert "at the index (3, 6)" in probe("holes.nc: f(r, height)", status=2)
    assert "marks a missing value" in starts("holes.nc", status=2)


@pytest.mark.parametrize(
    "kind, hole, attributes",
    [
        ("i2", np.ma.masked, {"scale_factor": 1e-3}),
        ("f8", np.ma.masked, {}),
        ("f8", 9999, {"valid_range": [-100.0, 100.0]}),
        ("f4", -1, {"valid_min": 0.0}),
        ("f8", -998, {"missing_value": [-999.0, -998.0]}),
    ],
)
def test_a_node_that_the_netcdf_library_masks_is_refused(kind, hole, attributes):
    with netCDF4.Dataset("t.nc", "w") as file:
        for name, nodes in (("r", R), ("z", Z)):
            file.createDimension(name, 9)
            file.createVariable(name, "f8", name)[:] = nodes
        f = file.createVariable("f", kind, ("r", "z"))
        f.setncatts(attributes)
        values = np.ma.array(F.copy())
        values[3, 6] = hole
        f[:] = values
        assert f[:].mask.sum() == 1
    said = probe("t.nc: f(r, z)", status=2)
    assert "missing value" in said and "(3, 6)" in said


def test_units_are_named_and_converted_only_when_asked():
    axes = {"r": ("r", 1e3 * R, {"units": "mm"}), "z": ("z", Z, {"units": "m"})}
    xr.Dataset({"f": (("r", "z"), 1e4 * F, {"units": "gauss"})}, axes).to_netcdf("t.nc")
    value, said = probe("t.nc: f(r, z)", "1300, 0.8")
    assert value == 11.6e4 and "gauss" in said and "mm" in said and "', si'" in said
    assert probe("t.nc: f(r, z), raw", "1300, 0.8") == (11.6e4, "")
    assert probe("t.nc: f(r, z), si") == (11.6, "")
    given = {n: ("n", R, {"units": "cm/s" if "v" in n else "cm"}) for n in NAMES}
    xr.Dataset(given).to_netcdf("s.nc")
    values, said = starts("s.nc")
    assert (values.T == R).all() and "cm/s" in said
    assert pytest.approx(np.tile(R / 100, (6, 1))) == starts("s.nc", file_units="si")[0].T


@pytest.mark.parametrize(
    "unit, factor",
    [
        ("mT", 1e-3),
        ("kG", 0.1),
        ("V s/m^2", 1),
        ("Wb/cm^2", 1e4),
        ("kV/cm", 1e5),
        ("MV m-1", 1e6),
        ("µm", 1e-6),
        ("in", 0.0254),
        ("deg", np.pi / 180),
        ("ns", 1e-9),
        ("cm^-3", 1e6),
        ("keV", 1.602176634e-16),
    ],
)
def test_a_unit_has_its_factor(unit, factor):
    write("t.csv", f"a [m],f [{unit}]\n0,1\n1,1\n")
    value, _ = probe("t.csv: f(a), linear, si", "0.5")
    assert value.expected == pytest.approx(factor, rel=1e-14, abs=0)


def test_an_unknown_unit_cannot_be_converted():
    write("t.csv", "a [m],f [furlong]\n0,1\n1,1\n")
    assert "furlong" in probe("t.csv: f(a), linear, si", "0.5", status=2)


@pytest.mark.parametrize(
    "table",
    [
        "comsol.txt: mf.Bz(x, y, z)",
        "cst.txt: $6($1, $2, $3)",
        "opera.table: BZ(X, Y, Z)",
        "ansys.fld: Bz(X, Y, Z)",
        "g4beamline.txt: Bz(x, y, z)",
    ],
)
def test_each_solvers_export(table):
    """Bz = 0.1 + 2 x + 3 y + 4 z in SI units."""
    value, said = probe(f"{DATA}/maps/{table}, si, linear", "0.004, 0.001, 0.015")
    assert (value, said) == (0.171, "")


@pytest.mark.parametrize(
    "text, message",
    [
        ("r_m z_m B_T\n0 0 1\n", "r_m"),
        ("% r   z   mf.f (T)   mf.g (T)\n0 0 1 1\n", "mf.f"),
        ("0 0 1 1\n0 1 1 1\n", "$"),
        ("% Model: a.mph\n% Grid\n0 1 2\n", "'Spreadsheet'"),
        ("grid X0=0 nX=2\nBx\n0 0 1\n", "point by point"),
    ],
)
def test_a_map_that_cannot_be_read_gets_its_true_cause(text, message):
    write("t.txt", text)
    assert message in probe("t.txt: f(r, z)", status=2)


@pytest.mark.parametrize("closed", [False, True])
@pytest.mark.parametrize("is_even", [False, True])
def test_a_periodic_axis_is_the_periodic_spline(closed, is_even):
    nodes = np.linspace(1, 4, 12) if is_even else np.r_[1, np.sort(RANDOM.uniform(1, 4, 10)), 4]
    values = np.sin(2 * np.pi * nodes / 3) + np.cos(4 * np.pi * nodes / 3)
    values[-1] = values[0]
    if not is_even:
        nodes[-2] = 3.9
    with h5py.File("t.h5", "w") as file:
        file["a"], file["f"] = nodes[: 11 + closed], values[: 11 + closed]
    points = RANDOM.uniform(-20, 20, (200, 1))
    expected = CubicSpline(nodes, values, bc_type="periodic")(points[:, 0])
    assert looked_up("t.h5: f(a), periodic(a, 3)", points) == pytest.approx(expected, abs=1e-10)
    assert "not one period" in probe("t.h5: f(a), periodic(a, 9)", "2", status=2)


def test_a_linear_table_is_scipys():
    axes = [np.array([0, 1.0]), np.array([3, 1, 0.5, -2]), np.linspace(0, 1, 5)]
    values, points = RANDOM.normal(size=(2, 4, 5)), RANDOM.uniform(0, 1, (100, 3))
    with h5py.File("t.h5", "w") as file:
        file.update({"f": values, "a": axes[0], "b": axes[1], "c": axes[2]})
    expected = RegularGridInterpolator(axes, values)(points)
    assert looked_up("t.h5: f(a, b, c), linear", points) == pytest.approx(expected, abs=1e-13)


def test_a_spline_that_swings_is_named_and_its_remedy_works():
    write("t.txt", "0 0\n1 0\n1.01 1\n2 1\n2.01 0\n3 0\n")
    text = "[field]\nE = V(t), 0, 0\n[run]\nmethods = reference\nstep = 0.1\nend_time = 2.9\n"
    keys = {"position": "0, 0, 0", "velocity": "0, 0, 0"}
    said = larmor("check", write("in.ini", text), tables__V="t.txt: $2($1)", **keys).stderr
    assert "far beyond its data" in said and "', linear'" in said
    got = run("in.ini", tables__V="t.txt: $2($1), linear", **keys)
    assert got["reference/particles/velocity"][0, 0] == pytest.approx(1, abs=1e-8)


BOX = """
[field]
B1 = bx(mod(z, 2*pi)), by(mod(z, 2*pi)), 1
[ensemble]
particles = 20
position = 0, 0, uniform(0, 5)
energy = 0.3^2/2
[run]
methods = boris-synchronous
step = 0.1
end_time = 100
"""


def test_a_periodic_box_says_where_it_loses_its_particles_and_then_keeps_them():
    z = np.arange(64) * 2 * np.pi / 64
    rows = np.c_[z, 0.3 * np.sin(z), 0.3 * np.cos(z)]
    np.savetxt("t.csv", rows, delimiter=",", header="z,Bx,By", comments="")
    keys = {"tables__bx": "t.csv: Bx(z)", "tables__by": "t.csv: By(z)"}
    table = larmor("run", write("in.ini", BOX), "-o", "out.h5", **keys).stdout
    assert summary()["boris-synchronous"]["doubts"] == {"table-range"}
    assert "upper end of its axis z" in " ".join(table.split())
    keys = {key: f"{line}, periodic(z, 2*pi)" for key, line in keys.items()}
    got = run("in.ini", **keys)
    assert summary()["boris-synchronous"]["doubts"] == set()
    assert_same_bits(run("in.ini", ranks=3, **keys), got)
    typed = run("in.ini", B1="0.3*sin(z), 0.3*cos(z), 1", **keys)
    name = "boris-synchronous/particles/position"
    assert np.median(np.abs(got[name] - typed[name])) < 1e-4


def test_a_period_that_was_rounded_in_print_loses_nobody():
    write("t.txt", "phi F\n" + "".join(f"{k * np.pi / 10:.6f} 3\n" for k in range(5)))
    field = "F(mod(atan2(y, x), 2*pi/5))*(-y, x, 0)/(x^2 + y^2)"
    keys = {"species": "proton", "position": "1.5, 0.5, 0", "energy": "100*eV", "pitch": 0.9}
    keys |= {"methods": "guiding-centre", "step": 1e-6, "end_time": 1e-4, "B1": field}
    got = run(write("in.ini", BOX), tables__F="t.txt: F(phi)", **keys)
    assert got["guiding-centre/alive"][-1] == 20


def test_a_centre_runs_along_the_axis_of_a_map():
    grid = [(r, z) for r in (0, 0.1, 0.2, 0.3) for z in (-1, -0.5, 0.5, 1)]
    rows = [(r, z, -100 * r * z, 100 * (1 + z * z)) for r, z in grid]
    np.savetxt("t.txt", rows, header="r z Br Bz", comments="")
    keys = {"tables__Br": "t.txt: Br(r, z)", "tables__Bz": "t.txt: Bz(r, z)"}
    keys |= {"constants__r": "hypot(x, y)", "position": "0, 0, 0", "velocity": "0, 0, 1"}
    field = "if(r > 0, Br(r, z)*x/r, 0), if(r > 0, Br(r, z)*y/r, 0), Bz(r, z)"
    keys |= {"B1": field, "methods": "guiding-centre", "step": 0.05, "steps": 10}
    got = run(write("in.ini", STILL), **keys)
    assert got["guiding-centre/particles/position"][0] == pytest.approx([0, 0, 0.5], abs=1e-9)


def test_tables_that_are_too_large_together_are_named():
    with h5py.File("t.h5", "w") as file:
        file["a"] = file["b"] = file["c"] = np.arange(400)
        file.create_dataset("f", (400,) * 3, "f8", chunks=(8, 8, 8))
    keys = {f"tables__T{k}": "t.h5: f(a, b, c)" for k in range(60)}
    words = ["prlimit", "--as=8000000000", *command("check", DATA / "quartic.ini", **keys)]
    said = execute(words, status=2).stderr
    assert "together" in said and "T0 (" in said
