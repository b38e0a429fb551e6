from tests.py.worker.fixtures import *  # noqa: F403
