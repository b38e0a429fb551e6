"""docs/dashboard.md says what the server does."""

import dataclasses
import re

from stepwell_web import service_routes
from stepwell_web.settings import Settings
from tests.py.docs.pages import run_page, table_rows

PAGE = "docs/dashboard.md"


def listed(heading):
    return {row[0].strip("`") for row in table_rows(PAGE, heading)}


def test_the_examples_work_as_written(database_url, tmp_path):
    assert run_page(PAGE, database_url, tmp_path) > 0


def test_every_setting_route_and_metric_is_listed(operator):
    metrics = re.findall(r"^# TYPE (\S+)(?<!_created) ", operator.get("/metrics").text, re.M)

    assert listed("Metric") == set(metrics)
    assert listed("Route") == {f"{min(route.methods)} {route.path}" for route in service_routes.ROUTES}
    assert listed("Variable") == {f"STEPWELL_{field.name.upper()}" for field in dataclasses.fields(Settings)}
