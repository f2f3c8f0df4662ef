"""What can be read off a solution."""

import base64
import copy
import doctest
import math
import pickle
import re
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import matplotlib.pyplot as plt
import numpy as np
import pytest
import shapely
from pytest import approx

import roundel
from conftest import ROOT, SQUARE, in_another_interpreter

UNIT = {"domain": {"rectangle": [0, 0, 1, 1]}, "boundary": "u = 0", "tolerance": 1e-8}


@pytest.fixture(scope="module")
def u():
    """exp(x) sin(y) on a rectangle with a hole."""
    return roundel.solve(
        equation="lap(u) = 0",
        domain={"rectangle": [0, 0, 2, 1], "holes": [{"disc": {"center": [1, 0.5], "radius": 0.2}, "name": "bore"}]},
        boundary="u = exp(x)*sin(y)",
        tolerance=1e-9,
        report={"integrals": {"<i>area</i>": {"of": 1}}},
    )


def test_values_and_gradients_broadcast(u):
    x, y = np.linspace(-0.25, 2, 10), np.linspace(0, 1, 9)[:, None]
    inside = np.where((x >= 0) & (np.hypot(x - 1, y - 0.5) > 0.2), 1, np.nan)
    np.testing.assert_allclose(u(x, y), inside * np.exp(x) * np.sin(y), atol=u.error_estimate)
    np.testing.assert_allclose(u.gradient(x, y), [inside * np.exp(x) * f(y) for f in (np.sin, np.cos)], atol=1e-6)
    assert type(u(0, np.float32(1))) is float and u.gradient(0, 0.5) == approx((math.sin(0.5), math.cos(0.5)))
    assert u([], 0).shape == (0,) and u([[0.5]], 0).shape == (1, 1)
    assert list(np.isnan(u(np.ma.array([0.5, 0.2], mask=[0, 1]), 0.5))) == [False, True]
    assert np.isnan(u([math.nan, math.inf, 1e308], 0.5)).all()
    for x, y in [("left", 0), (1j, 0), ([1, 2], [1, 2, 3]), (None, 0), (10**400, 0)]:
        with pytest.raises(roundel.InputError, match="real numbers"):
            u(x, y)


def test_more_points_than_a_batch(u):
    x = np.linspace(0, 2, 1_100_000)
    np.testing.assert_allclose(u(x[::-1], 0.1), np.exp(x[::-1]) * math.sin(0.1), atol=u.error_estimate)


def test_a_point_source_has_no_value():
    well = roundel.solve(
        equation="lap(u) + delta(x, y) = 0", domain={"disc": {"center": [0, 0], "radius": 1}}, boundary="u = 0"
    )
    np.testing.assert_allclose(well([0, 0.5], 0), [math.nan, math.log(2) / math.tau], atol=1e-6)
    with pytest.warns(UserWarning, match="diverges"):
        assert math.isnan(well.integral("u_x^2"))


def test_integrals(u):
    value, error = u.integral("u", along=["top", "bottom"], with_error=True)
    assert abs(value - math.expm1(2) * math.sin(1)) <= error < 1e-7
    assert u.integral("u", along="bore") == approx(0.4 * math.pi * math.e * math.sin(0.5))
    assert u.integral("u_n", along="all") == approx(0, abs=1e-7)
    assert u.integral("u_xx", at=np.array([0.5, 0.5])) == approx(math.exp(0.5) * math.sin(0.5))
    assert u.integral("1") == u.report["integrals"]["<i>area</i>"] == approx(2 - 0.04 * math.pi)
    with pytest.raises(roundel.InputError, match="Did you mean `bore`"):
        u.integral("u", along="bores")


def test_each_time_is_a_field():
    u = roundel.solve(
        equation="u_t = lap(u)", initial="sin(pi*x)*sin(pi*y)", time={"at": np.array([0.01, 0.1])}, **UNIT
    )
    assert [field.time for field in u.times] == [0.01, 0.1] and u.time == 0.1 and u.modes == ()
    for field in [*pickle.loads(pickle.dumps(u)).times, u]:
        height = math.exp(-2 * math.pi**2 * field.time)
        assert [field(0.5, 0.5), field.gradient(0, 0.5)[0]] == approx([height, math.pi * height])
        assert field.integral("u*t") == approx(field.time * height * 4 / math.pi**2)
    assert u.times[0].report is u.report["times"][0] and "0.01" in repr(u.times[0])


def test_each_mode_is_a_field():
    u = roundel.solve(equation="lap(u) + lambda*u = 0", modes={"eigenvalue": "lambda", "count": 3}, **UNIT)
    assert [mode.eigenvalue / math.pi**2 for mode in u.modes] == approx([2, 5, 5], rel=1e-8)
    assert u(0.25, 0.5) == u.modes[0](0.25, 0.5) == approx(0.5**0.5) and u.times == () and u.time is None
    for mode in u.modes:
        assert mode.integral("u_x^2 + u_y^2") / mode.integral("u^2") == approx(mode.eigenvalue)


def test_a_pickle_needs_none_of_the_files():
    np.savetxt("shape.csv", [(0, 0), (1, 0), (1, 1), (0, 1)], delimiter=",")
    np.savetxt("k.csv", [(0, 1), (1, 2)], delimiter=",")
    Path("layers.toml").write_text('domain.file = "shape.csv"\ntables.k.file = "k.csv"')
    region = {"file": shapely.box(0, 0, 0.5, 1), "name": "half", "define": {"a": 5}}
    u = roundel.solve(
        "layers.toml", equation="div(a*grad(u)) = k(x)", define={"a": 1}, regions=[region], boundary="u = 0"
    )
    Path("u.pickle").write_bytes(pickle.dumps(u))
    for name in ("shape.csv", "k.csv", "layers.toml"):
        Path(name).unlink()
    readings = (
        "print([u(0.4, 0.3), u.gradient(0.5, 0.3), u.integral('k(x)*u', over='half'), u.error_estimate, u.report])"
    )
    again = in_another_interpreter(f"import pickle\nu = pickle.load(open('u.pickle', 'rb'))\n{readings}")
    assert eval(again) == eval(readings.removeprefix("print"))
    assert copy.deepcopy(u)(0.4, 0.3) == u(0.4, 0.3)


def test_a_pickle_of_each_version_opens():
    u = pickle.loads((ROOT / "tests/fixtures/pickles/1.pickle").read_bytes())
    assert [field.time for field in u.times] == [0.05, 0.1]
    for field in u.times:
        height = math.exp(-2 * math.pi**2 * field.time)
        assert [field(0.5, 0.5), field.integral("u", over="half")] == approx(
            [height, 2 * height / math.pi**2], abs=1e-3
        )
    assert "t = 0.1" in u._repr_html_()


def test_a_damaged_or_newer_pickle_is_refused(u):
    make, (state,) = u._field.__reduce__()
    for changed, message in [(state[:-9], "damaged"), (b"", "damaged"), (b"\xff" + state[1:], "later release")]:
        with pytest.raises(roundel.InputError, match=message):
            make(changed)


def test_a_notebook_shows_the_picture_and_the_figures(u):
    html = u._repr_html_()
    picture = ElementTree.fromstring(base64.b64decode(re.search(r"base64,([^']*)", html)[1]))
    assert picture.find(".//{*}image") is not None
    assert "error estimate" in html and "1.87433629" in html and "<i>" not in html
    assert "<i>area</i>" in repr(u) and "converged" in repr(u)


def test_the_plot_has_the_colours_of_u_and_none_in_a_hole(u):
    figure, given = plt.subplots(dpi=150)
    assert u.plot(given, cmap="gray", vmin=0, vmax=7) is given and len(figure.axes) == 2
    given.set_facecolor("red")
    figure.canvas.draw()
    pixels = np.asarray(figure.canvas.buffer_rgba())

    def colour(x, y):
        column, row = given.transData.transform((x, y))
        return list(pixels[-round(row), round(column), :3] / 255)

    for x, y in [(1.8, 0.9), (1.8, 0.1), (0.2, 0.8)]:
        assert colour(x, y) == approx([math.exp(x) * math.sin(y) / 7] * 3, abs=0.02)
    assert colour(1, 0.5) == colour(1, 0.69) == [1, 0, 0]
    assert len(u.plot(colorbar=False).figure.axes) == 1
    plt.close("all")


def test_matplotlib_is_optional():
    script = """
        import sys
        sys.modules["matplotlib"] = None
        u = roundel.solve(**SQUARE)
        assert u._repr_html_()
        try:
            u.plot()
        except ImportError as error:
            print(error)
    """
    assert "pip install matplotlib" in in_another_interpreter(script)


def test_the_docstrings_are_true():
    for module in (roundel, roundel._solve):
        failed, tried = doctest.testmod(module)
        assert tried and not failed


def test_the_types_are_shipped_and_match():
    Path("use.py").write_text(
        f"import numpy as np, roundel\nu = roundel.solve(equation='{SQUARE['equation']}')\n"
        "a: float = u(0, 1) + u.integral('u') + u.modes[0].gradient(0, 0)[1]\nb = u(np.ones(3), 0).shape\n"
        "c: str = u.error_estimate\n"
    )
    found = subprocess.run([sys.executable, "-m", "mypy", "--strict", "use.py"], capture_output=True, text=True).stdout
    assert re.findall(r"use.py:(\d+): error", found) == ["5"], found
    subprocess.run([sys.executable, "-m", "mypy.stubtest", "roundel._core"], check=True)
