import shutil

import pytest

from stepwell.schema.release import DB_DIRECTORY
from tests.py.install.releases import EditableRelease


@pytest.fixture
def release(tmp_path):
    """A copy of db/ that the test can turn into a later release."""
    return EditableRelease(shutil.copytree(DB_DIRECTORY, tmp_path / "db"))


@pytest.fixture(params=[False, True], ids=["plain", "supabase"])
def supabase(request):
    return request.param
