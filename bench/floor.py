"""Only the writes that the contract demands, 50 steps a call, with no engine and no worker.

Each call completes 50 steps, starts their successors, and extends their leases and messages.
"""

import time

import psycopg

from bench.engines.stepwell_engine import Stepwell
from bench.harness import STEPS, expect, settle

BATCH = 50
ADVANCE = """
create function advance(p_ids uuid[], p_index integer, p_last integer) returns void
language plpgsql set enable_seqscan = off as $$
declare
    v_messages bigint[];
begin
    update fw_execution_steps set
        status = 'completed', output_data = '1', completed_at = now(), duration_ms = 0
    where execution_id = any(p_ids) and node_id = 'n' || (p_index - 1);
    with leased as (
        update fw_workflow_executions set
            status = case when p_index > p_last then 'completed' else 'running' end, lease_token = id,
            lease_expires_at = now() + interval '30 seconds',
            completed_at = case when p_index > p_last then now() end
        where id = any(p_ids) returning id, organization_id, message_id
    ), started as (
        insert into fw_execution_steps (
            organization_id, execution_id, node_id, step_index, status, input_data, started_at
        )
        select organization_id, id, 'n' || p_index, p_index, 'running', '1', now()
        from leased where p_index <= p_last
    )
    select array_agg(message_id) into v_messages from leased;
    if p_index > p_last then
        delete from pgmq.q_workflow_execution_queue where msg_id = any(v_messages);
    else
        update pgmq.q_workflow_execution_queue set vt = now() + interval '30 seconds'
        where msg_id = any(v_messages);
    end if;
end
$$
"""


def steps_per_second(cluster, count):
    with Stepwell(cluster) as engine, psycopg.connect(engine.url, autocommit=True) as connection:
        connection.execute(ADVANCE)
        ids = engine.start_many(count)
        settle(engine.url)
        began = time.monotonic()
        for first in range(0, count, BATCH):
            for index in range(STEPS + 1):
                connection.execute(
                    "select advance(%s, %s, %s)", [ids[first : first + BATCH], index, STEPS - 1]
                )
        seconds = time.monotonic() - began
        [(completed,)] = connection.execute(
            "select count(*) from fw_execution_steps where status = 'completed'"
        )
        expect(completed, count * STEPS, "the number of completed steps")
        return completed / seconds
