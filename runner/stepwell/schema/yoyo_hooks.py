"""What the two Python files in db/migrations do when plain `yoyo apply` runs them."""

from pathlib import Path

from psycopg import sql
from stepwell.errors import SchemaError

from stepwell.schema import script, yoyo_records
from stepwell.schema.installer import apply_release
from stepwell.schema.release import Release
from stepwell.schema.transaction import Connection, as_sole_installer, is_installed, run


def before_install(conn: Connection, db_directory: Path) -> None:
    release = Release(db_directory)
    tables = _tables_in_use(conn)
    _close_to_api_roles(conn, tables)
    if is_installed(conn):
        raise SchemaError(
            "Stepwell was installed here without yoyo: go on with `stepwell migrate`, "
            "or run that and then `yoyo mark` to hand over to yoyo"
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
    _close_to_api_roles(conn, _tables_in_use(conn))
    # The functions are written for the last migration, and `yoyo apply --revision` may stop short of it.
    if release.migrations[-1].name in yoyo_records.marked(conn):
        apply_release(conn, release)


def _tables_in_use(conn: Connection) -> list[tuple[str, str]]:
    [(current,)] = conn.execute("select current_schema")
    return [(schema, table) for schema, table in yoyo_records.migration_tables(conn) if schema == current]


def _close_to_api_roles(conn: Connection, migration_tables: list[tuple[str, str]]) -> None:
    """yoyo makes its tables in public, where Supabase's default privileges open them to anon."""
    roles = conn.execute(
        "select rolname from pg_roles where rolname in ('anon', 'authenticated', 'service_role')"
    )
    grantees = sql.SQL(", ").join([sql.SQL("public"), *(sql.Identifier(role) for (role,) in roles)])
    for schema, migration_table in migration_tables:
        for name in (migration_table, "_yoyo_log", "_yoyo_version", "yoyo_lock"):
            table = sql.Identifier(schema, name)
            conn.execute(sql.SQL("revoke all on {} from {}").format(table, grantees))
            # Row security would shut out any other role that the application runs its own migrations as.
            other_grantees = conn.execute(
                "select from pg_class, aclexplode(relacl) where oid = %s::regclass and grantee <> relowner",
                [table.as_string(conn)],
            )
            if not other_grantees.rowcount:
                conn.execute(sql.SQL("alter table {} enable row level security").format(table))
