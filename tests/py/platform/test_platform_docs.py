"""The examples on the pages about Supabase and workers run as written."""

import pytest

from tests.py.docs.pages import run_page


@pytest.mark.parametrize("page", ["supabase", "workers"])
def test_a_pages_examples_work_on_the_supabase_shape(page, supabase_url, tmp_path):
    assert run_page(f"docs/{page}.md", supabase_url, tmp_path) == 3
