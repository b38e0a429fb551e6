\ir ../support/begin.psql

create table orders (id integer, company uuid, total integer, card text);
create trigger emit after insert or update or delete on orders
for each row execute function fw_emit_row_event('order', 'company', 'card');
call publish('flow');
select fw_create_rule(
    acme(), 'flow', '{"type": "event", "topic": "order.update", "if": "$.event.new.total > $.event.old.total"}'
);

select value_as('member', $$insert into orders values (1, acme(), 5, 'private') returning id$$);
update orders set total = 9 where id = 1;
select is(executions_of('flow'), 1, 'a write starts a workflow in its own transaction');
update orders set company = globex() where id = 1;
delete from orders where id = 1;
select results_eq(
    $$select organization_id, topic, payload #>> '{old,total}', payload #>> '{new,total}' from fw_domain_events
    order by created_at$$,
    $$values (acme(), 'order.insert', null, '5'), (acme(), 'order.update', '5', '9'),
        (globex(), 'order.update', null, '9'), (globex(), 'order.delete', '9', null)$$,
    'each write is an event with old and new, but a new tenant is not shown the old row'
);
select is_empty($$select from fw_domain_events where payload::text like '%private%'$$, 'named columns are left out');

insert into orders (id, company) values (2, null), (3, id('nobody'));
select is((select count(*) from fw_domain_events), 4::bigint, 'a row with no tenant is written without an event');

create table notes (organization_id uuid, body text);
create trigger emit after insert on notes for each row execute function fw_emit_row_event();
insert into notes values (acme(), 'short'), (acme(), repeat('x', 4200000));
select is(
    (select count(*) from fw_domain_events where topic = 'notes.insert'), 1::bigint,
    'the topic defaults to the table''s name'
);
select is(
    (select details ->> 'topic' from audited('row_event_failed')), 'notes.insert',
    'a row too large for an event is kept, and reported'
);

create trigger misplaced before insert on notes for each row execute function fw_emit_row_event();
select throws_like(
    $$insert into notes values (acme(), '')$$, '%must be an AFTER trigger%',
    'a BEFORE trigger, which would swallow rows, is refused'
);
create trigger misspelt after insert on orders for each row execute function fw_emit_row_event('order', 'compnay');
select throws_like('insert into orders (id) values (4)', '%no column "compnay"%', 'and so is a misspelt column');

\ir ../support/end.psql
