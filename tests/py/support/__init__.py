"""The test harness. Benchmarks and the chaos run import it too, as `tests.py.support`."""

from tests.py.support.cluster import Cluster, free_port
from tests.py.support.helpers import REPOSITORY, STEPWELL, query, run_stepwell, scalar, wait_until

__all__ = ["REPOSITORY", "STEPWELL", "Cluster", "free_port", "query", "run_stepwell", "scalar", "wait_until"]
