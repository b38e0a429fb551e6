"""The handlers that every `App` starts with: `call_webhook` and `send_email`."""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from stepwell.actions.settings import SmtpSettings, WebhookSettings

if TYPE_CHECKING:
    from stepwell.context import AsyncContext, Context

__all__ = ["builtin_handlers"]


def builtin_handlers() -> dict[str, Callable[..., Any]]:
    """Return the built-in handlers by name, set up from the STEPWELL_* environment.

    `send_email` is left out until SMTP is configured, so its steps wait for a worker that can
    send mail. Each action is imported on first use, to keep `import stepwell` light.
    """
    webhook_settings = WebhookSettings.from_environment(os.environ)
    smtp_settings = SmtpSettings.from_environment(os.environ)

    async def call_webhook(ctx: AsyncContext, input: object) -> dict[str, Any]:
        from stepwell.actions import webhook

        return await webhook.call(webhook_settings, ctx, input)

    if smtp_settings is None:
        return {"call_webhook": call_webhook}

    def send_email(ctx: Context, input: object) -> dict[str, Any]:
        from stepwell.actions import mail

        return mail.send(smtp_settings, ctx, input)

    return {"call_webhook": call_webhook, "send_email": send_email}
