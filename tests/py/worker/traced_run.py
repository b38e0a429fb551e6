"""Runs the workflow "flow" within a span, and prints every span as a line of JSON."""

import sys

from opentelemetry import trace
from opentelemetry.sdk.trace import TracerProvider
from opentelemetry.sdk.trace.export import ConsoleSpanExporter, SimpleSpanProcessor

from stepwell import App, Client, Worker

url, organization, error_text = sys.argv[1:]
provider = TracerProvider()
exporter = ConsoleSpanExporter(formatter=lambda span: span.to_json(indent=None) + "\n")
provider.add_span_processor(SimpleSpanProcessor(exporter))
trace.set_tracer_provider(provider)
app = App()
app.handler("echo")(lambda ctx, input: input)


@app.handler("fail_once")
async def fail_once(ctx, input):
    if ctx.attempt == 1:
        raise ValueError(error_text)


with Client(url) as client, Worker(app, url), trace.get_tracer("test").start_as_current_span("request"):
    client.wait(client.start(organization, "flow"), organization, timeout=30)
