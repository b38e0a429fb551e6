"""What ties work together across processes: the execution that caused it, and OpenTelemetry's trace."""

import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar

current_execution_id: ContextVar[str | None] = ContextVar("stepwell_execution_id", default=None)


def is_tracing() -> bool:
    """An application that traces has imported OpenTelemetry; no other pays for it."""
    return "opentelemetry.trace" in sys.modules


def current_trace_parent() -> str | None:
    if not is_tracing():
        return None
    from opentelemetry.trace.propagation.tracecontext import TraceContextTextMapPropagator

    carrier: dict[str, str] = {}
    TraceContextTextMapPropagator().inject(carrier)
    return carrier.get("traceparent")


@contextmanager
def step_span(name: str, trace_parent: str | None, attributes: Mapping[str, str | int]) -> Iterator[None]:
    """Records an exception's type only: its text may quote the step's data."""
    from opentelemetry import trace
    from opentelemetry.trace.propagation.tracecontext import TraceContextTextMapPropagator

    with trace.get_tracer("stepwell").start_as_current_span(
        name,
        context=TraceContextTextMapPropagator().extract({"traceparent": trace_parent or ""}),
        kind=trace.SpanKind.CONSUMER,
        attributes={f"stepwell.{key}": value for key, value in attributes.items()},
        record_exception=False,
        set_status_on_exception=False,
    ) as span:
        try:
            yield
        except Exception as error:
            span.set_attribute("error.type", type(error).__name__)
            span.set_status(trace.StatusCode.ERROR)
            raise
