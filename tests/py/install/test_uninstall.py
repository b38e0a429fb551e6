import pytest

from stepwell.errors import SchemaError
from stepwell.schema import migrate, uninstall
from tests.py.install.releases import VERSION, dump_schema, yoyo
from tests.py.support import query, run_stepwell, scalar


def test_uninstall_leaves_the_database_as_it_was(cluster, supabase):
    url = cluster.create_database(supabase=supabase)
    query(url, "create table fw_mine (id int); create function fw_my_own() returns int return 1")
    before = dump_schema(cluster, url)
    migrate(url)
    query(url, "select fw_create_organization('Acme')")
    assert uninstall(url)
    assert dump_schema(cluster, url) == before
    assert not uninstall(url)


def test_the_command_asks_first(database_url):
    assert run_stepwell("uninstall", url=database_url, input="n\n").returncode == 1
    assert scalar(database_url, "select version from fw_schema_version()") == VERSION
    assert run_stepwell("uninstall", url=database_url, input="y\n").returncode == 0
    assert scalar(database_url, "select to_regnamespace('fw_private')") is None
    assert "not installed" in run_stepwell("uninstall", "--yes", url=database_url).stdout


def test_the_applications_dependent_objects_stop_it_and_are_named(cluster, database_url):
    query(
        database_url,
        """create table orders (organization_id uuid references pf_organizations, step fw_execution_steps);
        create policy mine on orders using (fw_has_org_access(organization_id));
        create view failures as select id from fw_workflow_executions""",
    )
    before = dump_schema(cluster, database_url)
    with pytest.raises(SchemaError) as refusal:
        uninstall(database_url)
    assert (
        "removed: column step of table public.orders; "
        "constraint orders_organization_id_fkey on table public.orders; "
        "policy mine on table public.orders; view public.failures."
    ) in str(refusal.value)
    assert dump_schema(cluster, database_url) == before


def test_pgmq_and_the_publication_stay_once_the_application_uses_them(database_url):
    query(database_url, "select pgmq.create('mail'); select pgmq.send('mail', '{}')")
    query(database_url, "create table orders (); alter publication supabase_realtime add table orders")
    uninstall(database_url)
    assert query(database_url, "select queue_name, queue_length from pgmq.metrics_all()") == [("mail", 1)]
    assert query(database_url, "select tablename from pg_publication_tables") == [("orders",)]


def test_only_our_cron_jobs_go(cron_url):
    query(cron_url, "select cron.schedule('mine', '0 0 1 1 *', 'select 1')")
    assert scalar(cron_url, "select count(*) from cron.job") >= 3
    uninstall(cron_url)
    assert query(cron_url, "select jobname from cron.job") == [("mine",)]


def test_yoyo_can_install_again_afterwards(empty_database_url):
    assert yoyo("apply", empty_database_url).returncode == 0
    uninstall(empty_database_url)
    assert yoyo("apply", empty_database_url).returncode == 0
    assert scalar(empty_database_url, "select version from fw_schema_version()") == VERSION
