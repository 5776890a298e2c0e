"""The shell examples in the manual, run as typed."""

import re
import shlex
from pathlib import Path

import pytest

from polycount.cli import main

ROOT = Path(__file__).parent.parent
PAGE = (ROOT / "docs" / "command-line.rst").read_text("utf-8")
EXAMPLES = re.findall(r"^   \$ polycount (.*)\n((?:   [^$].*\n|   \S\n)+)", PAGE, re.M)


@pytest.mark.parametrize(("command", "output"), EXAMPLES)
def test_command_line_page(command, output, capsys, monkeypatch):
    monkeypatch.chdir(ROOT)
    assert len(EXAMPLES) == PAGE.count("$ polycount")
    assert main(shlex.split(command)) == 0
    assert capsys.readouterr().out == re.sub(r"(?m)^   ", "", output)
