"""The same handlers in a process that traces. It prints each span as a line of JSON."""

from opentelemetry import trace
from opentelemetry.sdk.trace import TracerProvider
from opentelemetry.sdk.trace.export import ConsoleSpanExporter, SimpleSpanProcessor

from tests.py.web.served_app import app

__all__ = ["app"]

printer = ConsoleSpanExporter(formatter=lambda span: span.to_json(indent=None) + "\n")
trace.set_tracer_provider(TracerProvider())
trace.get_tracer_provider().add_span_processor(SimpleSpanProcessor(printer))
