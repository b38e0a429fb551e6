\ir ../support/begin.psql

call launch('flow');
create schema app;
create table app.staff (company uuid, person uuid, title text);
insert into app.staff values (acme(), id('boss'), 'owner'), (acme(), id('clerk'), 'staff'),
(acme(), id('former'), 'suspended');
\set documented_view `sed -n '/^create or replace view/,/;$/p' docs/security.md`
:documented_view

select is(
    concat_ws(' ',
        value_as(caller, 'select fw_has_org_access(acme())'), outcome(caller, 'select from fw_workflow_executions'),
        outcome(caller, $$call cancel('flow')$$) <> 'no'
    ),
    expected, caller || ': access, reads, cancels'
)
from (values ('boss', 'true yes t'), ('clerk', 'true yes f'), ('former', 'false none f'), ('admin', 'false none f'))
    as t (caller, expected);

select is(outcomes('select from fw_memberships'), 'no no no no no no no', 'the replaced view stays closed');
select is(outcome('boss', $$select fw_create_organization('Mine')$$), 'no', 'users no longer create organizations');
select is(
    outcome('boss', $$select fw_add_member(acme(), id('new'), 'viewer')$$), 'PT409',
    'adding a member does not pretend to work'
);
select is(outcome('boss', $$select fw_remove_member(acme(), id('clerk'))$$), 'PT409', 'nor does removing one');

insert into app.staff values (id('initech'), id('boss'), 'owner');
select is(outcome('boss', $$select fw_emit_event(id('initech'), 't')$$), 'PT404', 'a tenant must be registered');
select is(
    value_as('service', $$select fw_create_organization('Initech', id('initech'))$$), id('initech')::text,
    'under its own id'
);
select is(outcome('boss', $$select fw_emit_event(id('initech'), 't')$$), 'yes', 'and then works');

\ir ../support/end.psql
