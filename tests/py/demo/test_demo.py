import os
import re
import subprocess
import sys
import zipfile

import pytest
from click.testing import CliRunner

from stepwell.cli import main
from stepwell.demo.expenses import STEPS
from stepwell.demo.journal import Journal
from tests.py.support import REPOSITORY


def test_the_demo_runs_from_a_wheel_outside_the_checkout(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", tmp_path]
    subprocess.run(build, cwd=REPOSITORY, check=True, capture_output=True)
    [wheel] = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "site")
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site"), "DATABASE_URL": "not to be used"}
    program = "import stepwell.cli; print(stepwell.__file__); stepwell.cli.main(['demo'])"

    result = subprocess.run(
        [sys.executable, "-c", program], cwd=tmp_path, env=environment, capture_output=True, text=True
    )

    assert (result.returncode, result.stderr) == (0, "")
    assert result.stdout.startswith(str(tmp_path / "site"))
    assert re.findall(r"^(\w+) +([AB, ]+?)  +([AB])$", result.stdout, re.MULTILINE) == list(
        zip(STEPS, ["A", "A", "A, B", "B", "B"], "AABBB", strict=True)
    )
    assert re.search(r"^pay_employee +completed .* 1 +\{\"paid_cents\": 24850\}", result.stdout, re.MULTILINE)
    first, second = re.findall(r"is process (\d+)", result.stdout)
    for pid in (first, second):
        with pytest.raises(ProcessLookupError):
            os.kill(int(pid), 0)


def test_the_demo_fails_when_the_journal_shows_a_repeat(monkeypatch):
    real_entries = Journal.entries

    def with_repeats(journal):
        entries = real_entries(journal)
        return entries + [e for e in entries if e.subject == "reserve_budget" or e.event == "paid"]

    monkeypatch.setattr(Journal, "entries", with_repeats)
    result = CliRunner().invoke(main, ["demo"])
    assert result.exit_code == 1
    assert re.search("reserve_budget was begun .* finished 2 times; the bank paid 2 times", result.stderr)
    assert "No finished step ran again" not in result.stdout
