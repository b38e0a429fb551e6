import pytest

from tests.py.docs.pages import run_page

PAGES = ["cli", "definitions", "first-workflow", "python", "runbook", "sql", "testing", "triggers"]


@pytest.mark.parametrize("page", PAGES)
def test_a_pages_examples_work_as_written(page, database_url, tmp_path):
    assert run_page(f"docs/{page}.md", database_url, tmp_path) > 0


def test_the_readmes_examples_work_as_written(database_url, tmp_path):
    assert run_page("README.md", database_url, tmp_path) > 0


def test_the_commands_for_the_examples_work_as_written(database_url, tmp_path, pytestconfig):
    (tmp_path / "examples").symlink_to(pytestconfig.rootpath / "examples")
    assert run_page("examples/README.md", database_url, tmp_path) > 0


@pytest.mark.parametrize(
    "example",
    [
        "```python\nraise SystemExit(1)\n```\n",
        "```sh\nfalse\necho went on\n```\n",
        "```sh\necho one\n```\n\n```text\ntwo\n```\n",
    ],
)
def test_a_wrong_example_is_noticed(example, database_url, tmp_path):
    (tmp_path / "page.md").write_text(example)
    with pytest.raises(AssertionError):
        run_page(tmp_path / "page.md", database_url, tmp_path)
