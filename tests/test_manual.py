"""What building the site and following the tutorial do not show."""

import argparse
import re

from sleepevoked import __version__, cli
from workspace import PROJECT


def page(name):
    return (PROJECT / name).read_text(encoding="utf-8")


def test_the_readmes_two_commands_are_those_that_the_tutorial_runs():
    block = re.search(r"```sh\n(.*?)```", page("README.md"), re.S)[1]
    commands = re.split(r"(?<!\\)\n", block.strip())
    assert len(commands) == 2 and all(command in page("docs/tutorial.md") for command in commands)


def test_every_flag_of_the_importer_is_explained():
    cli._add_import(parser := argparse.ArgumentParser(add_help=False))
    flags = [action.option_strings[-1] for action in parser._actions if action.option_strings]
    assert [flag for flag in flags if flag not in page("docs/importing.md")] == []


def test_the_version_is_the_same_everywhere():
    assert f"version: {__version__}\n" in page("CITATION.cff")
    assert f" to {__version__}\n" in page("docs/upgrading.md")
