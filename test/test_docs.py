"""The links between the pages hold, and docs/python.md states the real signatures."""

import ast
import dataclasses
import inspect
import pkgutil
import re
from pathlib import Path

import pytest

import pafimocs_ros
from pafimocs_ros import filters, solvers
from pafimocs_ros.cli.main import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
PYTHON_PAGE = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
FRONT_DOORS = pafimocs_ros, filters, solvers


def prose(text):
    return re.sub(r"```.*?```", "", text, flags=re.DOTALL)


def links(page):
    found = re.findall(r"\]\(([^)#]*)#?([^)]*)\)", prose(page.read_text(encoding="utf-8")))
    return [(page.parent / path if path else page, at) for path, at in found if "://" not in path]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page.read_text(encoding="utf-8")), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    broken = [
        f"{path.name}#{anchor}"
        for path, anchor in links(page)
        if not path.exists() or (anchor and anchor not in anchors(path))
    ]
    assert broken == []


def test_the_readme_leads_to_every_page():
    assert set(PAGES[1:]) <= {path for path, _ in links(PAGES[0])}


SPANS = re.findall(r"`([^`]+)`", prose(PYTHON_PAGE))
CALLS = dict(call.groups() for span in SPANS if (call := re.fullmatch(r"([\w.]+)\((.*)\)", span)))


def named(name):
    first = name.partition(".")[0]
    home = next((door for door in FRONT_DOORS if first in door.__all__), pafimocs_ros)
    return pkgutil.resolve_name(f"{home.__name__}.{name}")


def mismatches(arguments, function):
    """The page may leave out a default, and give keyword-only arguments in any order."""
    stated = ast.parse(f"def _({arguments}): ...").body[0].args
    real = {n: p for n, p in inspect.signature(function).parameters.items() if n != "self"}
    keywords = {name for name, each in real.items() if each.kind is each.KEYWORD_ONLY}
    if stated.kwarg:
        return [] if dataclasses.is_dataclass(function) else ["it is no set of settings"]
    if [each.arg for each in stated.args] != [name for name in real if name not in keywords]:
        return ["the positional arguments"]
    if {each.arg for each in stated.kwonlyargs} != keywords:
        return ["the keywords"]
    defaults = [
        *zip(reversed(stated.args), reversed(stated.defaults), strict=False),
        *zip(stated.kwonlyargs, stated.kw_defaults, strict=True),
    ]
    return [
        each.arg
        for each, default in defaults
        if default and ast.literal_eval(default) != real[each.arg].default
    ]


@pytest.mark.parametrize("name", CALLS)
def test_a_call_on_the_python_page_has_the_real_arguments(name):
    assert mismatches(CALLS[name], named(name)) == []


@pytest.mark.parametrize(
    "arguments",
    [
        "path, topic=None",
        "path, topic=None, timeout=5",
        "path, topic=None, *, timeout=6",
        "path, topic='', *, timeout=5",
        "topic, path, *, timeout=5",
        "**settings",
    ],
)
def test_a_wrong_signature_is_noticed(arguments):
    assert mismatches(arguments, pafimocs_ros.open_source)


def test_the_python_page_has_every_name_that_is_offered():
    offered = {name for door in FRONT_DOORS for name in door.__all__} - {"__version__"}
    assert offered <= {re.split(r"[.(]", span)[0] for span in SPANS}
    for tracker in (pafimocs_ros.Tracker, pafimocs_ros.FaceTracker):
        methods = [name for name, _ in inspect.getmembers(tracker, inspect.isfunction)]
        for name in (name for name in methods if not name.startswith("_")):
            assert f"Tracker.{name}" in CALLS or f"{tracker.__name__}.{name}" in CALLS


def test_the_python_page_has_every_field_of_an_estimate():
    table = PYTHON_PAGE.partition("| Field of `Estimate`")[2].partition("\n\n")[0]
    cells = " ".join(re.findall(r"^\| (.*?) \|", table, re.MULTILINE))
    fields = {field.name for field in dataclasses.fields(pafimocs_ros.Estimate)}
    assert set(re.findall(r"`(\w+)`", cells)) == fields


def test_the_python_pages_example_tracks_the_sample(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["simulate", "--out", "sample", "--frames", "5"]) == 0
    capsys.readouterr()
    exec(re.search(r"```python\n(.*?)```", PYTHON_PAGE, re.DOTALL)[1], {})
    assert {line.split()[0] for line in capsys.readouterr().out.splitlines()} == {"tracking"}
