from datetime import timedelta
from zoneinfo import ZoneInfo

from examples import weekly_digest

SCHEDULE = {"type": "schedule", "cron": "0 9 * * mon", "timezone": "Europe/Berlin"}


def test_each_monday_everyone_gets_one_digest_though_the_mail_service_fails(stepwell_sandbox, monkeypatch):
    calls = []
    real_send = weekly_digest.send

    def send(key, address, subject):
        calls.append(address[:3])
        if calls == ["ada", "ben"]:
            raise ConnectionError("try later")
        real_send(key, address, subject)

    monkeypatch.setattr(weekly_digest, "send", send)
    weekly_digest.outbox.clear()
    sandbox = stepwell_sandbox(weekly_digest.app)
    today = sandbox.now.astimezone(ZoneInfo("Europe/Berlin"))
    sunday = today.replace(hour=12) + timedelta(days=13 - today.weekday())
    sandbox.advance(sunday)
    sandbox.client.create_rule(sandbox.organization_id, "weekly_digest", SCHEDULE)
    sandbox.advance(timedelta(weeks=2))

    assert [run.output for run in sandbox.runs()] == [{"sent": 3}, {"sent": 3}]
    assert calls == ["ada", "ben", "ben", "cle", "ada", "ben", "cle"]
    assert list(weekly_digest.outbox.values()) == [
        (address, f"Your week up to {(sunday + timedelta(days=days)).date()}")
        for days in (1, 8)
        for address in weekly_digest.subscribers
    ]
