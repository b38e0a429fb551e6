"""Under plain `yoyo apply`: close yoyo's tables to the API roles, and refuse a colliding install."""

from pathlib import Path

from yoyo import step

from stepwell.schema.yoyo_hooks import before_install

__transactional__ = False
steps = [step(lambda conn: before_install(conn, Path(__file__).resolve().parents[1]))]
