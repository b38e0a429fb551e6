from tests.py.docs.pages import run_page
from tests.py.support import REPOSITORY


def test_a_worker_killed_after_the_charge_pays_twice_only_if_the_bank_ignores_keys(database_url, tmp_path):
    """The page has both commands, and what they must print."""
    (tmp_path / "examples").symlink_to(REPOSITORY / "examples")
    assert run_page("docs/guarantees.md", database_url, tmp_path) == 2
