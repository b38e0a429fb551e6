"""The application functions, from Python."""

import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from datetime import datetime
from typing import Any, Self, TypedDict
from uuid import UUID

import psycopg
from psycopg.rows import tuple_row

from stepwell.database import Pool, translated
from stepwell.errors import InvalidInput, NotFound
from stepwell.payloads import Unstorable, to_json
from stepwell.tracing import current_execution_id, current_trace_parent

Id = UUID | str


class Start(TypedDict, total=False):
    """One entry for `Client.start_many`."""

    input: Any
    idempotency_key: str
    priority: int
    start_at: datetime


@dataclass(frozen=True, slots=True, kw_only=True)
class Execution:
    id: UUID
    organization_id: UUID
    workflow_name: str
    status: str
    output: Any
    last_error: str | None
    retry_count: int
    created_at: datetime
    started_at: datetime | None
    completed_at: datetime | None


@dataclass(frozen=True, slots=True, kw_only=True)
class Step:
    """A row of an execution's timeline."""

    node_id: str
    step_index: int
    kind: str
    status: str
    started_at: datetime | None
    completed_at: datetime | None
    duration_ms: int | None
    retry_count: int
    error_message: str | None
    input_snippet: str | None
    output_snippet: str | None
    next_attempt_at: datetime | None
    waiting_for: dict[str, Any] | None
    child_execution_id: UUID | None


_EXECUTION_COLUMNS = [field.name for field in fields(Execution)]
_STEP_COLUMNS = [field.name for field in fields(Step)]


def _json(value: object, what: str, *, limited: bool = True) -> str:
    try:
        return to_json(value, limited=limited)
    except Unstorable as problem:
        raise InvalidInput(f"{what} {problem}") from None


def _with_time_zone(moment: datetime | None) -> datetime | None:
    if moment is not None and moment.tzinfo is None:
        raise InvalidInput("start_at needs a time zone")
    return moment


class Client:
    """Calls Stepwell's SQL functions.

    Given a URL it keeps a small pool, commits each call, and can be shared between threads. Given a psycopg
    connection it works within that connection's transaction, and leaves committing and closing to you.
    """

    def __init__(self, database: str | psycopg.Connection[Any]) -> None:
        self._source = Pool(database) if isinstance(database, str) else database

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        if isinstance(self._source, Pool):
            self._source.close()

    def create_organization(self, name: str) -> UUID:
        return self._id("select public.fw_create_organization(%s)", name)

    def add_member(self, organization_id: Id, user_id: Id, role: str) -> None:
        self._rows("select public.fw_add_member(%s, %s, %s)", organization_id, user_id, role)

    def remove_member(self, organization_id: Id, user_id: Id) -> bool:
        return bool(self._rows("select public.fw_remove_member(%s, %s)", organization_id, user_id)[0][0])

    def publish(self, organization_id: Id | None, definition: Mapping[str, Any]) -> UUID:
        """Returns the version's id. With no organization, the workflow is shared by all."""
        text = _json(dict(definition) if isinstance(definition, Mapping) else definition, "the definition")
        return self._id("select public.fw_publish_workflow(%s, %s)", organization_id, text)

    def create_rule(self, organization_id: Id, workflow: str, trigger: Mapping[str, Any]) -> UUID:
        plain = {key: str(value) if isinstance(value, UUID) else value for key, value in trigger.items()}
        return self._id(
            "select public.fw_create_rule(%s, %s, %s)", organization_id, workflow, _json(plain, "the trigger")
        )

    def set_rule_enabled(self, rule_id: Id, organization_id: Id, enabled: bool) -> None:
        self._rows("select public.fw_set_rule_enabled(%s, %s, %s)", rule_id, organization_id, enabled)

    def delete_rule(self, rule_id: Id, organization_id: Id) -> None:
        self._rows("select public.fw_delete_rule(%s, %s)", rule_id, organization_id)

    def create_form(self, organization_id: Id, name: str) -> UUID:
        statement = "insert into public.fw_forms (organization_id, name) values (%s, %s) returning id"
        try:
            return self._id(statement, organization_id, name)
        except psycopg.errors.ForeignKeyViolation:
            raise NotFound(f"organization {organization_id} does not exist") from None
        except (psycopg.errors.CheckViolation, psycopg.errors.NotNullViolation):
            raise InvalidInput("a form needs an organization and a name of 1 to 200 characters") from None

    def submit_form(self, organization_id: Id, form_id: Id, data: Mapping[str, Any]) -> UUID:
        """Stores a submission, which fires the form's rules, and returns its id."""
        try:
            return self._id(
                "insert into public.fw_form_submissions (organization_id, form_id, data)"
                " values (%s, %s, %s) returning id",
                organization_id,
                form_id,
                _json(dict(data), "the submission"),
            )
        except psycopg.errors.ForeignKeyViolation:
            raise NotFound(f"form {form_id} does not exist in this organization") from None

    def enqueue_submission(self, form_id: Id, submission_id: Id, organization_id: Id) -> UUID | None:
        """The execution that the submission's oldest matching rule has, started now if need be."""
        statement = "select public.fw_enqueue_form_submission_automation(%s, %s, %s)"
        execution_id: UUID | None = self._rows(statement, form_id, submission_id, organization_id)[0][0]
        return execution_id

    def start(
        self,
        organization_id: Id,
        workflow: str,
        input: Any = None,
        *,
        idempotency_key: str | None = None,
        priority: int = 0,
        start_at: datetime | None = None,
    ) -> UUID:
        text = None if input is None else _json(input, "the input")
        cause = current_execution_id.get(), current_trace_parent()
        if idempotency_key is None and start_at is None and not priority and not any(cause):
            # Adapting five more arguments would take a tenth of the call's time.
            return self._id("select public.fw_start_workflow(%s, %s, %s)", organization_id, workflow, text)
        return self._id(
            "select public.fw_start_workflow(%s, %s, %s, %s, %s::integer, %s, %s, %s)",
            *(organization_id, workflow, text, idempotency_key, priority, _with_time_zone(start_at), *cause),
        )

    def start_many(self, organization_id: Id, workflow: str, starts: Iterable[Start]) -> list[UUID]:
        """Starts up to 10,000 executions at once, all or none, and returns their ids in order."""
        entries = [
            {**start, "start_at": moment.isoformat()}
            if isinstance(start, dict) and isinstance(moment := start.get("start_at"), datetime)
            else start
            for start in starts
        ]
        [(ids,)] = self._rows(
            "select public.fw_start_workflows(%s, %s, %s, %s, %s)",
            organization_id,
            workflow,
            _json(entries, "the list of starts", limited=False),
            current_execution_id.get(),
            current_trace_parent(),
        )
        return list(ids)

    def emit(self, organization_id: Id, topic: str, payload: Any = None) -> UUID:
        return self._id(
            "select public.fw_emit_event(%s, %s, %s, %s, %s)",
            organization_id,
            topic,
            _json(payload, "the payload"),
            current_execution_id.get(),
            current_trace_parent(),
        )

    def decide(
        self, execution_id: Id, organization_id: Id, node_id: str, approved: bool, comment: str | None = None
    ) -> None:
        statement = "select public.fw_decide_approval(%s, %s, %s, %s, %s)"
        self._rows(statement, execution_id, organization_id, node_id, approved, comment)

    def cancel(self, execution_id: Id, organization_id: Id) -> bool:
        """False if the execution had ended already."""
        return bool(
            self._rows("select public.fw_cancel_execution(%s, %s)", execution_id, organization_id)[0][0]
        )

    def retry(self, execution_id: Id, organization_id: Id) -> None:
        self._rows("select public.fw_retry_execution(%s, %s)", execution_id, organization_id)

    def timeline(self, execution_id: Id, organization_id: Id) -> list[Step]:
        statement = f"select {', '.join(_STEP_COLUMNS)} from public.fw_get_execution_timeline(%s, %s)"
        rows = self._rows(statement, execution_id, organization_id)
        return [Step(**dict(zip(_STEP_COLUMNS, row, strict=True))) for row in rows]

    def execution(self, execution_id: Id, organization_id: Id) -> Execution:
        rows = self._rows(
            f"select {', '.join(_EXECUTION_COLUMNS)} from public.fw_workflow_executions"
            " where id = %s and organization_id = %s",
            execution_id,
            organization_id,
        )
        if not rows:
            raise NotFound(f"execution {execution_id} does not exist in this organization")
        return Execution(**dict(zip(_EXECUTION_COLUMNS, rows[0], strict=True)))

    def wait(self, execution_id: Id, organization_id: Id, *, timeout: float | None = None) -> Execution:
        """Returns the execution once it has ended, however it did. Raises TimeoutError."""
        began = time.monotonic()
        while (execution := self.execution(execution_id, organization_id)).completed_at is None:
            waited = time.monotonic() - began
            if timeout is not None and waited >= timeout:
                raise TimeoutError(
                    f"execution {execution_id} is still {execution.status} after {timeout:g} s"
                )
            time.sleep(min(0.005 + waited / 10, 0.5))
        return execution

    def _id(self, statement: str, *arguments: object) -> UUID:
        value: UUID = self._rows(statement, *arguments)[0][0]
        return value

    def _rows(self, statement: str, *arguments: object) -> list[tuple[Any, ...]]:
        try:
            if isinstance(self._source, Pool):
                return self._source.rows(statement, arguments)
            return (
                psycopg.Cursor(self._source, row_factory=tuple_row).execute(statement, arguments).fetchall()
            )
        except psycopg.Error as error:
            raise translated(error) from None
        except UnicodeEncodeError:
            raise InvalidInput("a text holds a lone surrogate, which is not valid Unicode") from None
