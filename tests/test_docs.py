"""Every example in the docstrings, the help and the manual runs, and prints what it shows."""

import doctest
import importlib
import pkgutil
import re
import shlex
import shutil

import matplotlib.pyplot as plt
import pytest
from cases import ROOT

import oic
from oic._cli.arguments import build_parser
from oic._cli.main import main

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
REFERENCE = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
COMMANDS = build_parser()._subparsers._group_actions[0].choices


@pytest.fixture(autouse=True)
def beside_the_examples(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    yield
    plt.close("all")


def test_docstrings():
    names = ["oic", *(module.name for module in pkgutil.walk_packages(oic.__path__, "oic."))]
    results = [
        doctest.testmod(importlib.import_module(name), extraglobs={"oic": oic}, optionflags=FLAGS)
        for name in names
    ]
    assert sum(result.failed for result in results) == 0
    assert sum(result.attempted for result in results) > 30


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(page, capsys):
    text = page.read_text(encoding="utf-8")
    python = "\n".join(re.findall(r"```pycon\n(.*?)```", text, re.DOTALL))
    test = doctest.DocTestParser().get_doctest(python, {}, page.name, None, 0)
    assert doctest.DocTestRunner(optionflags=FLAGS).run(test).failed == 0

    sessions = "".join(re.findall(r"```console\n(.*?)```", text, re.DOTALL))
    for command, shown in re.findall(r"^\$ oic (.*)\n((?:[^$].*\n|\n)*)", sessions, re.MULTILINE):
        assert main(shlex.split(command)) == 0
        printed = capsys.readouterr().out
        assert doctest.OutputChecker().check_output(shown or "...", printed, FLAGS), printed

    for target in re.findall(r"\]\((?!https?:)([^)#]+)", text):
        assert (page.parent / target).exists()


def test_the_reference_names_everything_public():
    options = {
        option
        for command in COMMANDS.values()
        for action in command._actions
        for option in action.option_strings[-1:]
    }
    names = [*oic.__all__, *oic.bounds.__all__, *oic.plotting.__all__, *oic.rooms.__all__, *options]
    assert [name for name in names if not re.search(rf"[`.]{name}\b", REFERENCE)] == []


@pytest.mark.parametrize("name", COMMANDS)
def test_the_example_in_each_help_runs(name):
    example = re.search(r"example:\n +oic (.*)", COMMANDS[name].format_help())[1]
    assert main(example.split()) == 0
