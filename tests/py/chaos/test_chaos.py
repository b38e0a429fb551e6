"""A short chaos run. `make chaos` does the long one."""

import pytest

from tests.chaos.run import FAULTS, SHORT, run_chaos
from tests.chaos.unfence import remove_fencing
from tests.py.support import scalar


@pytest.mark.parametrize("pgmq", [True, False], ids=["pgmq", "no-pgmq"])
def test_every_execution_ends_right_whatever_the_faults(pgmq):
    figures, problems = run_chaos(SHORT, seed=1, pgmq=pgmq)
    assert problems == []
    assert set(figures["faults"]) == set(FAULTS)
    assert figures["steps that a fault made run again"] > 0


def test_the_switch_that_removes_fencing_still_fits_the_engine(database_url):
    remove_fencing(database_url)
    source = scalar(database_url, "select pg_get_functiondef('fw_private.hold_leases'::regproc)")
    assert "x.lease_token = r.lease_token" not in source
