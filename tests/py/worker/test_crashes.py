"""Worker processes that are killed, frozen or told to stop."""

import signal

from tests.py.worker.tenant import eventually, node

PAST_THE_LEASE = 31


def test_another_worker_finishes_a_killed_ones_form_and_repeats_no_finished_step(any_tenant, processes):
    tenant = any_tenant
    tenant.publish(
        node("check", "work", input={"name": "{{submission_data.name}}"}),
        node("store", "hold"),
        node("thank", "work", input={"to": "{{steps.check.name}}"}),
    )
    form = tenant.client.create_form(tenant.id, "Intake")
    tenant.client.create_rule(tenant.id, "flow", {"type": "form_submitted", "form_id": form})
    first = processes.start(tenant.url, "--lease-seconds", 2)
    submission = tenant.client.submit_form(tenant.id, form, {"name": "Ada"})
    execution = tenant.client.enqueue_submission(form, submission, tenant.id)
    processes.notes(node="store")
    first.kill()
    first.wait()
    processes.release("store")
    second = processes.start(tenant.url)

    assert tenant.output(execution) == {"to": "Ada"}
    assert [(call.node, call.pid, call.attempt, call.key) for call in processes.journal(what="start")] == [
        ("check", first.pid, 1, f"flow/{execution}/check"),
        ("store", first.pid, 1, f"flow/{execution}/store"),
        ("store", second.pid, 2, f"flow/{execution}/store"),
        ("thank", second.pid, 1, f"flow/{execution}/thank"),
    ]
    assert tenant.statuses(execution) == dict.fromkeys(["check", "store", "thank"], "completed")
    assert tenant.value("select count(*) from fw_workflow_executions") == 1
    assert tenant.messages() == tenant.dead_letters() == []


def test_a_killed_function_goes_on_after_its_last_checkpoint(any_tenant, processes):
    first = processes.start(any_tenant.url)
    first.logs("worker started")
    execution = any_tenant.start(name="three_steps")
    processes.notes(what="second")
    first.kill()
    first.wait()
    processes.release("main")
    any_tenant.skip_time(PAST_THE_LEASE)
    second = processes.start(any_tenant.url)

    assert any_tenant.output(execution) == [first.pid, second.pid, second.pid]
    assert [call.what for call in processes.journal()] == ["first", "second", "second", "third"]
    assert len({call.key for call in processes.journal(what="second")}) == 1


def test_a_worker_frozen_past_its_lease_writes_nothing_and_stops_the_execution(any_tenant, processes):
    any_tenant.publish(node("after", "work"))
    frozen = processes.start(any_tenant.url)
    frozen.logs("worker started")
    execution = any_tenant.start(name="three_steps")
    processes.notes(what="second")
    frozen.send_signal(signal.SIGSTOP)
    any_tenant.skip_time(PAST_THE_LEASE)
    successor = processes.start(any_tenant.url)
    processes.notes(what="second", pid=successor.pid)

    # With its successor held still, the thawed worker's checkpoint is the first to arrive.
    successor.send_signal(signal.SIGSTOP)
    processes.release("main")
    frozen.send_signal(signal.SIGCONT)
    frozen.logs("the execution was taken away")
    any_tenant.ended(any_tenant.start())
    assert any_tenant.statuses(execution) == {"main": "running", "main/first": "completed"}

    successor.send_signal(signal.SIGCONT)
    assert any_tenant.output(execution) == [frozen.pid, successor.pid, successor.pid]
    assert [call.pid for call in processes.journal(what="third")] == [successor.pid]


def test_a_thawed_worker_cannot_complete_a_step_even_if_nobody_took_it_over(any_tenant, processes):
    any_tenant.publish(node("slow", "hold"))
    execution = any_tenant.start()
    frozen = processes.start(any_tenant.url)
    processes.notes(node="slow")
    frozen.send_signal(signal.SIGSTOP)
    any_tenant.skip_time(PAST_THE_LEASE)
    processes.release("slow")
    frozen.send_signal(signal.SIGCONT)

    assert any_tenant.ended(execution).retry_count == 1
    assert [call.attempt for call in processes.journal(what="start")] == [1, 2]


def test_sigterm_stops_claims_keeps_leases_fresh_and_hands_the_rest_back(any_tenant, processes):
    tenant = any_tenant
    tenant.publish(node("finishes", "hold"), node("next", "work"), name="quick")
    tenant.publish(node("outlasts", "hold"), name="slow")
    tenant.publish(node("late", "work"), name="late")
    quick, slow = tenant.start(name="quick"), tenant.start(name="slow")
    worker = processes.start(tenant.url, "--lease-seconds", 2, "--drain-seconds", 600)
    processes.notes(node="finishes")
    processes.notes(node="outlasts")
    worker.terminate()

    def lease():
        return tenant.value("select lease_expires_at from fw_workflow_executions where id = %s", slow)

    def lease_is_renewed():
        before = lease()
        eventually(lambda: lease() > before, "a renewal")

    lease_is_renewed()
    late = tenant.start(name="late")
    processes.release("finishes")
    tenant.step_reaches(quick, "finishes", "completed")
    lease_is_renewed()
    worker.terminate()
    assert worker.wait(30) == 0

    assert {call.node for call in processes.journal()} == {"finishes", "outlasts"}
    assert tenant.statuses(slow) == {"outlasts": "pending"}
    assert [tenant.execution(each).status for each in (quick, slow, late)] == ["queued"] * 3
    processes.release("outlasts")
    processes.start(tenant.url)
    assert [tenant.ended(each).retry_count for each in (quick, slow, late)] == [0, 0, 0]
    assert [call.attempt for call in processes.journal(node="outlasts", what="start")] == [1, 1]
    assert len(processes.journal(node="finishes", what="start")) == 1


def test_a_handler_that_outlasts_the_drain_does_not_keep_the_process_alive(tenant, processes):
    tenant.publish(node("hangs", "hold"))
    execution = tenant.start()
    worker = processes.start(tenant.url, "--drain-seconds", 0.1)
    processes.notes(node="hangs")
    worker.send_signal(signal.SIGINT)

    assert worker.wait(30) == 0
    assert (tenant.execution(execution).status, tenant.execution(execution).retry_count) == ("queued", 0)


def test_a_handler_that_kills_its_process_is_dead_lettered_and_its_neighbours_are_not(any_tenant, processes):
    tenant = any_tenant
    tenant.publish(node("poison", "kill_the_process", retry={"max_attempts": 2}), name="poison")
    tenant.publish(node("bystander", "hold", retry={"max_attempts": 1}))
    bystanders = tenant.start_many([{}] * 3)
    worker = processes.start(tenant.url)
    eventually(lambda: len(processes.journal(node="bystander")) == 3)
    poison = tenant.start(name="poison")
    assert worker.wait(30) == -signal.SIGKILL

    processes.release("bystander")
    tenant.skip_time(PAST_THE_LEASE)
    assert processes.start(tenant.url).wait(30) == -signal.SIGKILL
    tenant.skip_time(PAST_THE_LEASE)
    survivor = processes.start(tenant.url)

    assert "the worker died" in tenant.error(poison)
    for bystander in bystanders:
        tenant.ended(bystander)
    assert [(letter.execution_id, letter.total_attempts) for letter in tenant.dead_letters()] == [(poison, 2)]
    assert len(processes.journal(node="poison")) == 2
    assert survivor.poll() is None


def test_a_workers_wrong_clock_and_time_zone_have_no_effect(tenant, processes):
    tenant.skip_time(3 * 86400)
    in_an_hour = tenant.value("select to_jsonb(fw_private.clock() + interval '1 hour')")
    tenant.publish(
        node("held", "hold", timeout_seconds=600),
        {"id": "nap", "type": "sleep", "until": in_an_hour},
        node("last", "work"),
        timeout_seconds=7200,
    )
    execution = tenant.start()
    processes.start(tenant.url, TZ="Pacific/Kiritimati", PGTZ="Etc/GMT+12", PGDATESTYLE="SQL, DMY")
    processes.notes(node="held")
    lease_left = (
        "select extract(epoch from lease_expires_at - fw_private.clock()) from fw_workflow_executions"
    )
    assert 0 < tenant.value(lease_left) <= 30
    processes.release("held")
    tenant.reaches(execution, "waiting")
    assert tenant.value("select resume_at = %s from fw_workflow_executions", in_an_hour)
    tenant.skip_time(3600)

    assert tenant.ended(execution).retry_count == 0
    now = tenant.value("select fw_private.clock()")
    assert all(
        0 <= (now - step.started_at).total_seconds() < 3800 for step in tenant.steps(execution).values()
    )
