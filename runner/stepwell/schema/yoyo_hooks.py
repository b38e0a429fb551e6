"""What the two Python files in db/migrations do when plain `yoyo apply` runs them."""

from pathlib import Path

from stepwell.errors import SchemaError
from stepwell.schema import script, yoyo_records
from stepwell.schema.installer import apply_release
from stepwell.schema.release import Release
from stepwell.schema.transaction import Connection, as_sole_installer, is_installed, run


def before_install(conn: Connection, db_directory: Path) -> None:
    release = Release(db_directory)
    tables = _tables_in_use(conn)
    yoyo_records.close_to_api_roles(conn, tables)
    if is_installed(conn):
        raise SchemaError(
            "Stepwell was installed here without yoyo: go on with `stepwell migrate`, "
            "or hand over to yoyo as docs/postgres.md describes"
        )
    as_sole_installer(conn, release, lambda: run(conn, script.check(release)))

    marked = {name for table in tables for name in yoyo_records.marked_in(conn, table)}
    if shared := [migration.name for migration in release.migrations if migration.name in marked]:
        raise SchemaError(
            f"yoyo would skip {', '.join(shared)}, because another migration of that name is applied here: "
            "use `stepwell migrate`, or give yoyo a schema of its own with ?schema= in the URL"
        )


def after_migrations(conn: Connection, db_directory: Path) -> None:
    release = Release(db_directory)
    # The functions are written for the last migration, and `yoyo apply --revision` may stop short of it.
    if release.migrations[-1].name in yoyo_records.marked(conn):
        apply_release(conn, release)


def _tables_in_use(conn: Connection) -> list[tuple[str, str]]:
    [(current,)] = conn.execute("select current_schema")
    return [(schema, table) for schema, table in yoyo_records.migration_tables(conn) if schema == current]
