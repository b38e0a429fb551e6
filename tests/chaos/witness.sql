-- What the chaos run adds to its database: the effect of its sql nodes, and a note of every checkpoint written.

create schema chaos;

create table chaos.bookings (execution_id uuid not null);

create function chaos.book(uuid, jsonb) returns jsonb language sql as $$
    insert into chaos.bookings values (current_setting('stepwell.caused_by')::uuid) returning $2;
$$;

select public.fw_allow_function('book', 'chaos.book');

create table chaos.checkpoints (execution_id uuid not null, node_id text not null, output jsonb);

create function chaos.note_checkpoint() returns trigger language plpgsql as $$
begin
    if old.status is distinct from 'completed' or old.output_data is distinct from new.output_data then
        insert into chaos.checkpoints values (new.execution_id, new.node_id, new.output_data);
    end if;
    return null;
end
$$;

create trigger note_checkpoint after insert or update on public.fw_execution_steps
for each row when (new.status = 'completed') execute function chaos.note_checkpoint();
