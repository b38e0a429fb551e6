import pytest

from examples.order_saga import app, charges, reservations
from tests.py.support import REPOSITORY

ORDER = {"customer": "ada", "sku": "teapot", "quantity": 2, "country": "DE"}


@pytest.fixture
def sandbox(stepwell_sandbox):
    charges.clear()
    reservations.clear()
    return stepwell_sandbox(app, REPOSITORY / "examples/order_saga.yaml")


def test_a_deliverable_order_is_reserved_charged_and_shipped(sandbox):
    assert sandbox.run("order_saga", ORDER).output == {"paid_cents": 5000, "courier": "road"}
    assert list(reservations.values()) == [{"sku": "teapot", "quantity": 2}]
    assert list(charges.values()) == [{"customer": "ada", "cents": 5000, "refunded": False}]


def test_an_undeliverable_order_is_undone_in_reverse(sandbox):
    run = sandbox.run("order_saga", ORDER | {"country": "AQ"})
    assert (run.status, run.error) == ("failed", "no courier delivers to AQ")
    assert [(name, step.status) for name, step in run.steps.items()] == [
        ("reserve", "compensated"),
        ("charge", "compensated"),
        ("ship", "failed"),
        ("charge:compensate", "completed"),
        ("reserve:compensate", "completed"),
    ]
    assert not reservations
    assert [charge["refunded"] for charge in charges.values()] == [True]
