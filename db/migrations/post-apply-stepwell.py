"""Under plain `yoyo apply`: install the functions, policies and queues after the migrations."""

from pathlib import Path

from yoyo import step

from stepwell.schema.yoyo_hooks import after_migrations

__transactional__ = False
steps = [step(lambda conn: after_migrations(conn, Path(__file__).resolve().parents[1]))]
