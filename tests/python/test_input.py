"""What `solve` takes, and what it refuses."""

import math
from fractions import Fraction
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
from pytest import approx

import roundel
from conftest import DATA, SQUARE, SQUARE_CENTRE, command, report_of_command

CORNERS = [(-1, -1), (1, -1), (1, 1), (-1, 1)]
PLATE = """
equation = "lap(u) + q = 0"
define = { q = "4*a", a = 1 }
domain.disc = { center = [0, 0], radius = 2 }
domain.holes = [{ disc = { center = [0, 0], radius = 1 }, name = "bore" }]
boundary = { bore = "u = 1", default = "u = 0" }
"""


def solve(**keys):
    return roundel.solve(**SQUARE | keys)


LAKES = geopandas.GeoDataFrame(
    {"name": ["large", "étang"], "cell": [2**60 + 1, 2**60 + 2], "depth": [math.inf, 1], "seen": pd.Timestamp(0)},
    geometry=[shapely.box(-2, -2, 2, 2), shapely.box(-1, -1, 1, 1)],
)


@pytest.mark.parametrize(
    "domain",
    [
        CORNERS,
        np.array(CORNERS, dtype=np.float32),
        np.asfortranarray(np.array(CORNERS)[::-1]),
        zip(*np.transpose(CORNERS), strict=True),
        shapely.box(-1, -1, 1, 1),
        shapely.geometry.mapping(shapely.box(-1, -1, 1, 1)),
        {"polygon": shapely.box(-2, -2, 2, 2), "scale": Fraction(1, 2)},
        {"rectangle": (np.int8(-1), "-1", np.array(1.0), np.float32(1)), "name": None},
        {"rectangle": [-1, -1, 0, 1], "parts": [shapely.box(0, -1, 1, 1)]},
        {"file": LAKES, "where": {"name": "étang"}},
        {"file": LAKES, "where": {"cell": LAKES.cell[1]}},
        LAKES.iloc[1],
        shapely.box(-1, -1, 1, 1).exterior,
        Path("square.csv"),
        "square.csv",
    ],
)
def test_a_shape_in_any_form(domain):
    np.savetxt("square.csv", CORNERS, delimiter=",")
    u = solve(domain=domain, tolerance=np.float64(1e-8))
    assert abs(u(0, 0) - SQUARE_CENTRE) <= u.error_estimate <= 1e-8


def test_geometries_as_holes_regions_and_slits():
    holes = [shapely.box(0.2, 0.2, 0.4, 0.4), np.array([[0.5, 0.5], [0.7, 0.5], [0.5, 0.7]])]
    slit = {"line": shapely.LineString([(-0.8, 0), (-0.3, 0)]), "name": "cut"}
    u = solve(
        domain={"rectangle": [-1, -1, 1, 1], "holes": holes, "slits": [slit]},
        regions=[{"file": shapely.box(-1, -1, 1, -0.5), "name": "base"}],
    )
    assert [u.integral("1"), u.integral("1", over="base"), u.integral("1", along="cut")] == approx([3.94, 1, 1])
    ring = solve(domain=shapely.box(0, 0, 3, 3) - shapely.box(1, 1, 2, 2))
    assert ring.integral("1", along="hole1") == approx(4) and math.isnan(ring(1.5, 1.5))


def test_points_lines_and_labelled_values():
    corners = pd.DataFrame({"Y": [0, 0, 1, 1], "X": [0, 3, 3, 0]})
    u = solve(
        equation="lap(u) = q",
        define=pd.Series({"q": 0.0}),
        domain={"polygon": corners, "slits": [shapely.LineString([(1, 0.5, 9), (1.5, 0.5, 9)])]},
        boundary="u = x",
        report={"probes": geopandas.GeoSeries.from_xy([2, 2.5], [0.25, 0.5])},
    )
    assert [probe["u"] for probe in u.report["probes"]] == approx([2, 2.5])
    assert [u.integral("1", along="slit1"), u.integral("u", at=shapely.Point(2, 0.5))] == approx([1, 2])


@pytest.mark.parametrize("names", [("lat", "lng"), ("Y (mm)", "X (mm)"), ("north", "east")])
def test_a_data_frame_gives_the_shape_that_its_csv_file_does(names):
    corners = pd.DataFrame([(0, 0), (0, 3), (1, 3), (1, 0)], columns=names)
    corners.to_csv("corners.csv", index=False)
    assert [solve(domain=domain).integral("x") for domain in (corners, "corners.csv")] == approx([4.5, 4.5])


def test_tables_as_arrays():
    keys = {
        "domain": {"rectangle": [0, 0, 1, 1]},
        "boundary": {"bottom": "u = 0", "top": "u = 1", "default": "u_n = 0"},
    }
    line, y = np.array([[0, 1], [1, 2], [2, 3]]), np.linspace(1.25, -0.25, 7)
    grid = np.ma.masked_array(np.tile(1 + y[:, None], 7))
    grid[0, 0] = np.ma.masked
    np.save("line.npy", line)
    for call, table in [
        ("T(y)", line),
        ("T(y)", line.tolist()),
        ("T(y)", pd.Series([1, 2, 3])),
        ("T(y)", Path("line.npy")),
        ("T(y)", {"values": line, "interpolation": "linear"}),
        ("T(x, y)", {"values": grid.data, "extent": [-0.25, -0.25, 1.25, 1.25], "at": "nodes"}),
    ]:
        u = solve(equation=f"div({call}*grad(u)) = 0", tables={"T": table}, **keys)
        assert u(0.3, 0.25) == approx(math.log2(1.25), abs=1e-6)
    with pytest.raises(roundel.InputError, match="has no data"):
        solve(equation="lap(u) = T(x, y)", tables={"T": {"values": grid, "extent": [-1, -1, 1, 1]}})


def test_keywords_are_merged_over_the_file():
    def exact(r, a, bore):
        return a * (4 - r * r) + (1 - a * (4 - bore * bore)) * math.log(r / 2) / math.log(bore / 2)

    Path("plate.toml").write_text(PLATE)
    assert roundel.solve("plate.toml", tolerance=None, define={})(1.5, 0) == approx(exact(1.5, 1, 1))
    u = roundel.solve(Path("plate.toml"), define={"a": 2}, domain={"holes": {0: {"disc": {"radius": 0.5}}}})
    assert u(1.5, 0) == approx(exact(1.5, 2, 0.5))
    whole = roundel.solve("plate.toml", domain=CORNERS, boundary="u = 0")
    assert whole(0, 0) == approx(4 * SQUARE_CENTRE)


def test_files_are_found_from_the_problem_and_from_here():
    np.savetxt("square.csv", CORNERS, delimiter=",")
    beam = DATA / "gallery/steel-section.toml"
    assert roundel.solve(beam, domain={"file": "steel-section.dxf"}).integral("1") == approx(5381.2016529)
    assert roundel.solve(beam, domain="square.csv", boundary="u = 0").integral("1") == approx(4)


def paths(value, prefix=""):
    if isinstance(value, dict | list):
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield from paths(inner, f"{prefix}.{key}")
    else:
        yield prefix, value


@pytest.mark.parametrize(
    "name",
    ["gallery/torsion", "gallery/well-field", "gallery/quench", "modes/l-shape", "nonlinear/bratu", "paper/table1-50"],
)
def test_the_report_is_the_commands(name):
    ours, theirs = (
        dict(paths(get(DATA / f"{name}.toml"))) for get in (lambda path: roundel.solve(path).report, report_of_command)
    )
    assert list(ours) == list(theirs)
    for path, value in theirs.items():
        if path.endswith((".u", ".value", ".t", ".circles", ".knots", "stopped_at")) or path.startswith(".matrix"):
            assert ours[path] == approx(value, rel=1e-3 if path.startswith(".matrix") else 1e-7, abs=1e-9), path


def test_a_fault_in_a_file_has_the_commands_message():
    path = DATA / "edge-cases/misspelt-piece.toml"
    for problem in (path, "absent.toml"):
        with pytest.raises(ValueError) as caught:
            roundel.solve(problem)
        assert caught.type is roundel.InputError and f"error: {caught.value}\n" == command("run", problem).stderr


def itself():
    loop = {}
    loop["holes"] = [loop]
    return loop


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"tolerence": 1e-3}, "Did you mean `tolerance`"),
        ({"tolerance": math.nan}, "finite"),
        ({"tolerance": 1j}, "of the type complex"),
        ({"equation": None}, "`equation` is missing"),
        ({"equation": "lap(u) = " + "(" * 100_000}, "nest"),
        ({"equation": 'lap(u) = 0"\nmean = "1'}, "keywords"),
        ({"equation": "lap(u) = \ud800\x7f\0"}, "keywords"),
        ({"define": {"f": math.sin}}, "Write it as a formula"),
        ({"define": {"f": 10**60}}, "out of range"),
        ({"domain": itself()}, "contain itself"),
        ({"domain": set(CORNERS)}, "of the type set"),
        ({"domain": np.zeros((4, 3))}, "but found a list of 3"),
        ({"domain": np.zeros((0, 2))}, "keywords"),
        ({"domain": [(0, 0), (1, math.inf), (1, 1)]}, "finite"),
        ({"domain": {"rectangle": [0, 0, 1, 1], "polygon": CORNERS}}, "exclude each other"),
        ({"domain": shapely.Point(0, 0)}, "holds no polygon"),
        ({"domain": shapely.Polygon()}, "<domain>"),
        ({"domain": LAKES}, "holds 2 features"),
        ({"domain": LAKES.iloc[:0]}, "holds no polygon"),
        ({"domain": list(LAKES.geometry)}, "list them as `parts`"),
        ({"time": {"at": pd.to_timedelta([1, 2], unit="s").as_unit("ns")}}, "dates or durations"),
        ({"k": 2}, "goes under `define`"),
        ({"domain": "absent.dxf"}, "there is no file"),
        ({"tables": {"k": np.ones((3, 2))}}, "must rise"),
        ({"tables": {"k": np.ones(3)}}, "a row of numbers"),
        ({"boundary": "u_n = 0"}, "unique"),
        ({"cover": {"circles": [10**5, 10**5]}}, "limit"),
    ],
)
def test_bad_input_is_named(keys, message):
    with pytest.raises(roundel.InputError, match=message):
        solve(**keys)


def test_a_dict_is_no_path():
    with pytest.raises(roundel.InputError, match=r"solve\(\*\*keys\)"):
        roundel.solve(SQUARE)


def test_a_miss_carries_the_best_result():
    with pytest.raises(roundel.NotConverged, match="was not met") as miss:
        solve(tolerance=1e-12, cover={"circles": [3, 3]})
    best = miss.value.solution
    assert not best.report["converged"] and abs(best(0, 0) - SQUARE_CENTRE) <= best.error_estimate < 1e-2


def test_warnings_point_at_the_caller():
    with pytest.warns(UserWarning, match="`define.k` has no effect") as caught:
        solve(define={"k": 1})
    assert [warning.filename for warning in caught] == [__file__]
