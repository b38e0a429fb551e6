import subprocess
import sys

TEST = """
import sys

def test_nothing_but_the_fixtures_is_loaded(request):
    assert request.config.pluginmanager.has_plugin("stepwell")
    heavy = ("httpx", "yaml", "yoyo", "stepwell.embedded", "stepwell.schema", "stepwell.testing.sandbox")
    assert [name for name in heavy if name in sys.modules] == []
"""


def test_pytest_finds_the_plugin_and_loads_little_of_it(tmp_path):
    (tmp_path / "test_other.py").write_text(TEST)
    result = subprocess.run([sys.executable, "-m", "pytest"], cwd=tmp_path, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout
