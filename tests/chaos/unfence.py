"""Takes the fence out of a throwaway database, to show that the checks can fail."""

import re

from tests.py.support import query, scalar

_CUTS = {
    "hold_leases": (r"x\.lease_token = r\.lease_token and x\.lease_expires_at > v_now", "true"),
    "reported_step": (r" and s\.status = 'running' and s\.run = coalesce\(p_run, s\.run\)", ""),
    "apply_setback": (r"v_step\.status is distinct from 'running' or v_step\.run <> p_report\.run", "false"),
    # Without the fence a worker gets steps of executions that nobody holds, and needs a token to report.
    "describe_runs": (r"e\.lease_token,", "coalesce(e.lease_token, gen_random_uuid()),"),
}


def remove_fencing(url):
    for name, (pattern, replacement) in _CUTS.items():
        source = scalar(url, "select pg_get_functiondef(%s::regproc)", [f"fw_private.{name}"])
        patched, count = re.subn(pattern.replace(" ", r"\s+"), replacement, source)
        if not count:
            raise RuntimeError(f"fw_private.{name} has changed: update the patterns in {__file__}")
        query(url, patched)
