"""Runs the pgTAP tests and plpgsql_check on a Supabase-shaped database, installed by its non-superuser owner.

python -m tests.run_sql                        every test in tests/sql
python -m tests.run_sql -v tests/sql/FILE.sql  some files or folders
python -m tests.run_sql --check                plpgsql_check instead
"""

import argparse
import os
import subprocess
import sys
from pathlib import Path

from stepwell.schema import migrate
from tests.py.support import REPOSITORY, Cluster, query

SQL_TESTS = REPOSITORY / "tests" / "sql"
SUPPORT = SQL_TESTS / "support"

# The jobs stay scheduled, but must not run or leave history during a test, so pg_cron gets no socket.
JOBS_NEVER_RUN = {"cron.host": os.devnull, "cron.log_run": "off"}

# As on Supabase, extensions have a schema of their own on everybody's search path.
EXTENSIONS = f"""
create schema extensions;
create extension pgtap with schema extensions;
create extension plpgsql_check with schema extensions;
grant usage on schema extensions to public;
alter database {Cluster.CRON_DATABASE} set search_path = public, extensions;
create extension pg_cron with schema pg_catalog;
grant usage on schema cron to {Cluster.SUPABASE_OWNER};
"""

# A trigger function is checked against each table it is on. One meant for users' tables gets any table.
FINDINGS = """
select distinct format('%s line %s: %s: %s', proc.oid::regprocedure, found.lineno, found.level, found.message)
  || coalesce(' (' || found.detail || ')', '')
from fw_private.schema_objects as ours
join pg_proc as proc on proc.oid = case ours.kind when 'function' then to_regprocedure(ours.identity) end
join pg_language on pg_language.oid = proc.prolang and lanname = 'plpgsql'
left join pg_trigger on tgfoid = proc.oid
cross join plpgsql_check_function_tb(
  proc.oid,
  relid => case when proc.prorettype = 'trigger'::regtype
    then coalesce(tgrelid, 'public.pf_organizations'::regclass) else 0 end,
  newtable => tgnewtable, oldtable => tgoldtable, fatal_errors => false
) as found
-- In a declaration such as `v jsonb := '{}'`, it takes the untyped literal for text.
where (found.statement = 'statement block' and found.detail like 'cast "text" value to %') is not true
order by 1
"""

# The installer turns this check off, so that functions can be created in any order.
VALIDATE_SQL_FUNCTIONS = """
select fmgr_sql_validator(proc.oid)
from fw_private.schema_objects as ours
join pg_proc as proc on proc.oid = case ours.kind when 'function' then to_regprocedure(ours.identity) end
join pg_language on pg_language.oid = proc.prolang and lanname = 'sql'
"""


def install(cluster):
    url = cluster.create_database(Cluster.CRON_DATABASE, supabase=True)
    query(cluster.as_user(url, "postgres"), EXTENSIONS)
    migrate(url)
    return url


def check_functions(url):
    query(url, VALIDATE_SQL_FUNCTIONS)
    findings = [finding for (finding,) in query(url, FINDINGS)]
    print(*findings, f"plpgsql_check: {len(findings)} findings", sep="\n")
    return 1 if findings else 0


def prove(cluster, url, paths, verbose):
    files = [file for path in paths for file in (sorted(path.rglob("*.sql")) if path.is_dir() else [path])]
    tests = [os.path.relpath(file) for file in files if not file.resolve().is_relative_to(SUPPORT)]
    if not tests:
        sys.exit("no pgTAP files found")
    psql = cluster.program("psql")
    for file in sorted(SUPPORT.glob("*.sql")):
        subprocess.run([psql, "-Xq", "-v", "ON_ERROR_STOP=1", "-f", file, url], check=True)
    options = ["--verbose"] if verbose else ["--failures"]
    return subprocess.run(["pg_prove", "--psql-bin", psql, "--dbname", url, *options, *tests]).returncode


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("paths", nargs="*", type=Path, default=[SQL_TESTS])
    parser.add_argument("-v", "--verbose", action="store_true")
    parser.add_argument("--check", action="store_true")
    arguments = parser.parse_args()
    with Cluster(server="system", fsync=False, settings=JOBS_NEVER_RUN) as cluster:
        url = install(cluster)
        if arguments.check:
            return check_functions(url)
        return prove(cluster, url, arguments.paths, arguments.verbose)


if __name__ == "__main__":
    sys.exit(main())
