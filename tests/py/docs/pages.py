"""Runs a page's fenced examples, top to bottom, in one folder and on one database.

- A block whose first line is `# name.py` or `# name.yaml` is saved as that file. Python files are imported.
- Any other `python` block is run as a script. `sql` blocks are run on the database.
- A `yaml` or `json` block with "nodes" is published for Acme, the only organization.
- The environment has DATABASE_URL, and Acme's id as ORGANIZATION_ID.
- `sh` blocks are run, and variables carry over. `stepwell dev` is left running, and later commands use
  its database.
- A `text` block straight after a block that is run is its output, but for ids, times and spacing.
- `<!-- not run -->` on the line before a block leaves it out.
"""

import ast
import os
import re
import shlex
import subprocess
import sys
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from stepwell import Client
from stepwell.definition_files import read_definition_file
from tests.py.support import REPOSITORY, query, wait_until

_BLOCK = re.compile(r"^(<!-- not run -->\n)?```(\w*)\n(.*?)^```\n(?:\n```text\n(.*?)^```\n)?", re.M | re.S)


@dataclass
class Block:
    language: str
    code: str
    output: str | None


def read_page(name):
    return (REPOSITORY / name).read_text()


def table_rows(name, heading):
    """The cells of each body row of the tables whose first heading is `heading`."""
    tables = re.findall(rf"^\| {re.escape(heading)} \|.*\n\|-.*\n((?:\|.*\n)+)", read_page(name), re.M)
    assert tables, f"{name} has no table headed {heading}"
    return [[cell.strip() for cell in row.split("|")[1:-1]] for row in "".join(tables).splitlines()]


def code_spans(text):
    return re.findall("`([^`]+)`", text)


def run_page(name, url, folder):
    """Returns how many examples were run."""
    blocks = [Block(*match.groups()[1:]) for match in _BLOCK.finditer(read_page(name)) if not match[1]]
    blocks = [block for block in blocks if block.language in ("python", "yaml", "json", "sql", "sh")]
    with ExitStack() as cleanup:
        reader = _Reader(url, folder, cleanup)
        for block in blocks:
            printed = getattr(reader, block.language)(block.code)
            if block.output is not None and printed is not None:
                assert _shape(printed) == _shape(block.output), f"{name}: {block.code}printed:\n{printed}"
    return len(blocks)


def _shape(output):
    output = re.sub(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}", "ID", output)
    output = re.sub(r"[\d.]+ m?s\b|\d{4}-\d\d-\d\d[ T][\d:.]+Z", "TIME", output)
    return [line.split() for line in output.strip().splitlines()]


class _Reader:
    def __init__(self, url, folder, cleanup):
        self._url = url
        self._folder = folder
        self._cleanup = cleanup
        self._client = cleanup.enter_context(Client(url))
        self._organization = self._client.create_organization("Acme")
        path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
        self._environment = os.environ | {
            "PATH": path,
            "DATABASE_URL": url,
            "ORGANIZATION_ID": str(self._organization),
        }
        self._dev_url = None

    def python(self, code):
        if not (path := self._save(code)):
            return self._run(sys.executable, "-c", code)
        self._run(sys.executable, "-c", f"import {path.stem}")
        return None

    def yaml(self, code, default_name="example.yaml"):
        path = self._save(code) or self._folder / default_name
        path.write_text(code)
        if re.search(r'^nodes:|"nodes":', code, re.M):
            file = read_definition_file(path)
            assert not file.warnings
            self._client.publish(self._organization, file.definition)

    def json(self, code):
        self.yaml(code, "example.json")

    def sql(self, code):
        query(self._url, code)

    def sh(self, code):
        if code.startswith("stepwell dev"):
            return self._start_dev(code)
        self._let_the_worker_catch_up()
        keep = "import os, pathlib; pathlib.Path('.variables').write_text(repr(dict(os.environ)))"
        printed = self._run("sh", "-aec", f'{code}\npython -S -c "{keep}"')
        self._environment = ast.literal_eval((self._folder / ".variables").read_text())
        return printed

    def _start_dev(self, command):
        log = self._folder / "dev.log"
        process = subprocess.Popen(
            [*shlex.split(command, comments=True), "--port", "0"],
            cwd=self._folder,
            env=self._environment,
            stdout=self._cleanup.enter_context(log.open("w")),
            stderr=subprocess.STDOUT,
        )
        self._cleanup.callback(process.wait)
        self._cleanup.callback(process.terminate)
        wait_until(lambda: process.poll() is not None or "http://" in log.read_text())
        assert process.poll() is None, log.read_text()
        self.sh(re.search("export DATABASE_URL=.*", log.read_text())[0])
        self._dev_url = self._environment["DATABASE_URL"]
        self._environment["ORGANIZATION_ID"] = re.search(r"Organization .*\((.*)\)", log.read_text())[1]

    def _let_the_worker_catch_up(self):
        """A reader is slower than a worker."""
        busy = "select from fw_workflow_executions where status in ('queued', 'running')"
        wait_until(lambda: not self._dev_url or not query(self._dev_url, busy))

    def _save(self, code):
        if match := re.match(r"# (\w+\.(?:py|yaml))\n", code):
            (self._folder / match[1]).write_text(code)
            return self._folder / match[1]
        return None

    def _run(self, *command):
        result = subprocess.run(
            command, cwd=self._folder, env=self._environment, capture_output=True, text=True, timeout=120
        )
        assert result.returncode == 0, f"{command[-1]}\n{result.stdout}{result.stderr}"
        return result.stdout
