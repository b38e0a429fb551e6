from datetime import timedelta

import pytest

from examples.leave_request import app, outbox
from tests.py.support import REPOSITORY

GRANTED = ("ada", "Your 5 days of leave are granted.")
DECLINED = ("ada", "Your leave was not approved.")
REMINDER = ("ben", "ada is still waiting for your decision.")


@pytest.fixture
def sandbox(stepwell_sandbox):
    outbox.clear()
    return stepwell_sandbox(app, REPOSITORY / "examples/leave_request.yaml")


def submit(sandbox, last_day="2030-07-07"):
    client, organization = sandbox.client, sandbox.organization_id
    form = client.create_form(organization, "Leave")
    client.create_rule(organization, "leave_request", {"type": "form_submitted", "form_id": form})
    data = {"employee": "ada", "manager": "ben", "first_day": "2030-07-01", "last_day": last_day}
    client.submit_form(organization, form, data)
    sandbox.play()
    return sandbox.runs()[-1]


def test_short_leave_needs_no_decision_and_a_wrong_date_fails_at_once(sandbox):
    assert submit(sandbox, "2030-07-02").status == "completed"
    wrong = submit(sandbox, "next week")
    assert (wrong.status, wrong.steps["check"].retry_count) == ("failed", 1)
    assert list(outbox.values()) == [("ada", "Your 2 days of leave are granted.")]


def test_a_prompt_decision_needs_no_reminder(sandbox):
    submit(sandbox).approve()
    submit(sandbox).reject()
    sandbox.advance(timedelta(days=30))
    assert list(outbox.values()) == [GRANTED, DECLINED]


def test_the_manager_is_reminded_after_two_days_and_can_still_approve(sandbox):
    run = submit(sandbox)
    sandbox.advance(timedelta(hours=47))
    assert not outbox
    sandbox.advance(timedelta(hours=1))
    run.approve()
    assert (run.status, list(outbox.values())) == ("completed", [REMINDER, GRANTED])


def test_without_a_decision_the_request_lapses(sandbox):
    run = submit(sandbox)
    run.finish()
    assert (run.status, list(outbox.values())) == ("completed", [REMINDER, DECLINED])
