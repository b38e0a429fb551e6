import re

from tests.py.docs.catalog import ROLES, Function, functions
from tests.py.docs.pages import code_spans, table_rows
from tests.py.support import query, scalar

PAGE = "docs/sql.md"


def test_the_functions_are_those_of_the_catalog(supabase_url):
    actual = functions(supabase_url)
    documented = {}
    for function, who, _ in table_rows(PAGE, "Function"):
        signature, result = code_spans(function)
        name = signature.partition("(")[0]
        names_no_role = name in actual and actual[name].who is None and who != "service"
        documented[name] = Function(signature, result, None if names_no_role else who)
    assert documented == actual


def test_the_tables_their_columns_and_their_readers_are_those_of_the_catalog(supabase_url):
    statement = """
        select
            c.relname, array(select attname::text from pg_attribute where attrelid = c.oid and attnum > 0),
            (select pg_get_expr(polqual, polrelid) from pg_policy where polrelid = c.oid and polcmd = 'r'),
            has_any_column_privilege('authenticated', c.oid, 'insert, update')
        from pg_class as c
        where c.relnamespace = 'public'::regnamespace and c.relkind in ('r', 'p', 'v', 'm')
    """
    actual = {name: rest for name, *rest in query(supabase_url, statement)}
    documented = {name.strip("`"): rest for name, *rest in table_rows(PAGE, "Table")}
    assert documented.keys() == actual.keys()
    for name, (reader, changes, listed) in documented.items():
        columns, policy, is_writable = actual[name]
        assert set(code_spans(listed)) <= set(columns), name
        assert reader == (ROLES[re.search(r"_with\('([\w.]+)'", policy)[1]] if policy else "nobody"), name
        assert bool(changes) == is_writable, name


def test_the_settings_defaults_are_those_of_a_new_organization(database_url):
    query(database_url, "select fw_create_organization('Acme')")
    for name, default, _ in table_rows(PAGE, "Setting"):
        statement = "select (to_jsonb(s) -> %s)::text from fw_module_settings as s"
        assert scalar(database_url, statement, [name.strip("`")]) == default
