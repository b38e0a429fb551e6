"""Installing, upgrading, checking and removing Stepwell's database schema."""

from stepwell.schema.installer import Plan, install_script, migrate
from stepwell.schema.release import MIGRATIONS_DIRECTORY
from stepwell.schema.removal import uninstall
from stepwell.schema.version import check_schema

__all__ = ["MIGRATIONS_DIRECTORY", "Plan", "check_schema", "install_script", "migrate", "uninstall"]
