"""The manual is true: its blocks run, and its numbers and links hold.

The blocks of a page run in order, in one directory that has `data/` and `docs/`.

| Block | What happens |
| --- | --- |
| toml | It is solved, without a warning. `toml NAME` also saves it under that name. |
| sh | bash runs it. `sh install` is left to .ci/run, and jobs are not really submitted. |
| text | After an `sh` block, it must be what that printed. |
| python | It runs. A number in the comment after an expression must be its value. |

With REMAKE=1 the pictures are drawn again.
"""

import ast
import os
import re
import shutil
import subprocess
from decimal import Decimal
from functools import reduce
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

from conftest import BIN, DATA, ROOT, command, report_of_command

PAGES = [ROOT / "README.md", DATA / "README.md", *sorted(ROOT.glob("docs/*.md"))]
NUMBER = r"-?\d+(?:\.\d+)?(?:e-?\d+)?"
BLOCK = re.compile(r"^```(\w+) ?([^\n]*)\n(.*?)^```", re.M | re.S)
SHELL = """
set -e
make() {
  [ "$1" = test ] && return
  command make -s -f "$ROOT/Makefile" -o build BIN="$BIN" "$@" $([ "$1" != submit ] || echo ARGS=--dry-run)
}
roundel() { command roundel "$@" $([[ "$*" != *submit* ]] || echo --dry-run); }
mpirun() { command mpirun --allow-run-as-root --oversubscribe "$@"; }
"""


def assert_shown(value, text):
    assert abs(value - float(text)) <= 10.0 ** Decimal(text).as_tuple().exponent, f"{value} is shown as {text}"


def assert_printed(printed, shown):
    assert re.sub(NUMBER, "#", printed).split() == re.sub(NUMBER, "#", shown).split()
    for value, text in zip(re.findall(NUMBER, printed), re.findall(NUMBER, shown), strict=True):
        # Another processor's rounding may support one digit less.
        coarse, fine = sorted([value, text], key=len)
        assert_shown(float(fine), coarse)


def run_shell(text):
    names = {"ROOT": str(ROOT), "BIN": str(BIN), "PATH": f"{BIN}:{os.environ['PATH']}", "MAKEFLAGS": ""}
    finished = subprocess.run(["bash", "-c", SHELL + text], capture_output=True, text=True, env=os.environ | names)
    assert finished.returncode == 0, text + finished.stderr
    for name, number in re.findall(rf"# (\w+) = ({NUMBER})", text):
        assert_shown(float(re.search(rf"^{name} +(\S+)", finished.stdout, re.M)[1]), number)
    return finished.stdout


def run_python(text, names):
    for statement in ast.parse(text).body:
        stated = re.search(rf"# ({NUMBER})$", text.splitlines()[statement.end_lineno - 1])
        if stated:
            assert_shown(eval(ast.unparse(statement), names), stated[1])
        else:
            exec(ast.unparse(statement), names)
    plt.close("all")


def keep_picture(drawn, name):
    picture = ROOT / "docs" / "pictures" / f"{name}.svg"
    if "REMAKE" in os.environ:
        shutil.copy(drawn, picture)
    assert labels(picture) == labels(drawn), "run REMAKE=1 make test-python"


def labels(picture):
    """Those of its axes and its colour bar. The title of a mode has digits that rounding may change."""
    return re.findall(r">([^<]+)</text>", Path(picture).read_text())[1:]


@pytest.mark.parametrize("page", [page for page in PAGES if "```" in page.read_text()], ids=lambda page: page.name)
def test_the_blocks_run(page):
    for folder in ("data", "docs"):
        Path(folder).symlink_to(ROOT / folder)
    names, printed = {}, None
    for language, note, text in BLOCK.findall(page.read_text()):
        if language == "toml":
            Path(note or "block.toml").write_text(text)
            finished = command("run", note or "block.toml", "--quiet")
            assert (finished.returncode, finished.stderr) == (0, ""), text
        elif language == "python":
            run_python(text, names)
        elif language == "text" and printed is not None:
            assert_printed(printed, text)
        else:
            assert language in ("sh", "text")
        printed = run_shell(text) if (language, note) == ("sh", "") else None
    if page == ROOT / "README.md":
        keep_picture("out/plate/pictures/solution.svg", "plate")


@pytest.mark.parametrize("example", sorted(DATA.glob("gallery/*.toml")), ids=lambda example: example.stem)
def test_the_gallery_tells_each_example(example):
    (story,) = [part for part in (ROOT / "docs/gallery.md").read_text().split("###") if f"/{example.name})" in part]
    report, figures = report_of_command(example), re.findall(rf"`([\w.]+)` = \*\*({NUMBER})\*\*", story)
    assert figures and f"pictures/{example.stem}.svg" in story
    for path, text in figures:
        assert_shown(reduce(lambda own, key: own[int(key) if key.isdigit() else key], path.split("."), report), text)
    keep_picture(f"out/pictures/{'mode-1' if 'modes' in report else 'solution'}.svg", example.stem)


def test_every_link_leads_somewhere_and_the_readme_leads_to_every_page():
    def anchors(page):
        headings = re.findall(r"^#+ (.*)", page.read_text(), re.M)
        return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]

    for page in PAGES:
        for name, anchor in re.findall(r"(?:\]\(|src=\")([^)#\"]*)#?([^)\"]*)", page.read_text()):
            target = page.parent / name if name else page
            assert target.exists() and (not anchor or anchor in anchors(target)), f"{page.name}: {name}#{anchor}"
    assert all(f"({page.relative_to(ROOT)})" in PAGES[0].read_text() for page in PAGES[1:])
