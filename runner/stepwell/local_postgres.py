"""A Postgres server run as a child of this process, from any folder of Postgres binaries."""

import contextlib
import os
import pwd
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from stepwell.errors import StepwellError

_START_TIMEOUT_SECONDS = 120

# Outlives this process however it ends. It is told the server's pid on a pipe, and acts when the pipe closes.
_WATCHDOG = """
while read -r line; do pid=$line; done
if [ -n "$pid" ] && kill -INT "$pid"; then
  while [ -e "$1/postmaster.pid" ] && kill -0 "$pid"; do sleep 0.1; done
fi
rm -rf "$2"
"""


class ServerAccount:
    """The system user that the server runs as: ours, unless we are root, which Postgres refuses."""

    def __init__(self) -> None:
        self._user: pwd.struct_passwd | None = None
        if os.geteuid() == 0:
            try:
                self._user = pwd.getpwnam("postgres")
            except KeyError:
                self._user = pwd.getpwnam("nobody")

    @property
    def uid(self) -> int:
        return self._user.pw_uid if self._user else os.geteuid()

    @property
    def process_options(self) -> dict[str, Any]:
        """Arguments for subprocess that run a program as this user."""
        if not self._user:
            return {}
        return {"user": self._user.pw_uid, "group": self._user.pw_gid, "extra_groups": []}

    def can_reach(self, path: Path) -> bool:
        if not self._user:
            return True
        return subprocess.run(["test", "-x", path], **self.process_options).returncode == 0

    def give(self, directory: Path) -> None:
        if self._user:
            for path in (directory, *directory.rglob("*")):
                os.chown(path, self._user.pw_uid, self._user.pw_gid, follow_symlinks=False)

    def scratch_directory(self, name: str | None = None) -> Path:
        """A folder that only this user can enter, with a path short enough for a socket."""
        parent = Path(tempfile.gettempdir())
        if len(bytes(parent)) > 60 or not self.can_reach(parent):
            parent = Path("/tmp")
        if name is None:
            directory = Path(tempfile.mkdtemp(prefix="stepwell-", dir=parent))
        else:
            directory = parent / name
            with contextlib.suppress(FileNotFoundError):
                if directory.lstat().st_uid not in (self.uid, os.geteuid()):
                    raise StepwellError(f"{directory} belongs to another user: have it removed")
                shutil.rmtree(directory)
            directory.mkdir(mode=0o700)
        self.give(directory)
        return directory


class LocalPostgres:
    """One data folder and its server. `scratch` holds the socket, and is deleted on close.

    The data is in `home`, or else in `scratch`. The file descriptor `lock` stays open until the server is
    gone, even if this process is killed. The superuser is `postgres`, and whoever connects is trusted.
    """

    def __init__(
        self, account: ServerAccount, scratch: Path, home: Path | None = None, lock: int | None = None
    ) -> None:
        self.scratch = scratch
        self.data_directory = (home or scratch) / "data"
        self.log_file = (home or scratch) / "postgres.log"
        self._account = account
        self._server: subprocess.Popen[bytes] | None = None
        # Its own session, like the server's, so that Ctrl-C lets the owner shut down in order.
        self._watchdog = subprocess.Popen(
            ["sh", "-c", _WATCHDOG, "stepwell-watchdog", self.data_directory, scratch],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            bufsize=0,
            pass_fds=() if lock is None else (lock,),
            start_new_session=True,
        )

    def start(self, bin_directory: Path, settings: Mapping[str, object]) -> None:
        """Makes the data folder if there is none, and returns once the server takes connections."""
        if not self.data_directory.exists():
            self._initdb(bin_directory)
        # The server's user may be barred from a parent of its folder. It can still be started inside it.
        data = self.data_directory if self._account.can_reach(self.data_directory) else "/proc/self/cwd"
        options = {"unix_socket_directories": f'"{self.scratch}"', **settings}
        with open(self.log_file, "ab", opener=lambda path, flags: os.open(path, flags, 0o600)) as log:
            self._server = subprocess.Popen(
                [bin_directory / "postgres", "-D", data, *(f"--{k}={v}" for k, v in options.items())],
                cwd=self.data_directory,
                stdout=log,
                stderr=log,
                start_new_session=True,
                **self._process_options(),
            )
        self._tell_watchdog(str(self._server.pid))
        self._wait_until_ready(self._server)

    def stop(self, *, immediate: bool = False) -> None:
        """An immediate stop is a crash: the next start recovers from the write-ahead log."""
        if self._server:
            self._server.send_signal(signal.SIGQUIT if immediate else signal.SIGINT)
            self._server.wait()
            self._server = None
            self._tell_watchdog("")

    def close(self) -> None:
        self.stop(immediate=self.data_directory.is_relative_to(self.scratch))
        shutil.rmtree(self.scratch, ignore_errors=True)
        # Not left to the pipe, which a forked child may still hold open.
        self._watchdog.kill()
        self._watchdog.communicate()

    def _initdb(self, bin_directory: Path) -> None:
        fresh = self.scratch / "initdb"
        locale = "C.UTF-8" if sys.platform == "linux" else "C"
        options = ["--username=postgres", "--auth=trust", "--encoding=UTF8", f"--locale={locale}"]
        result = subprocess.run(
            [bin_directory / "initdb", *options, "--no-sync", fresh],
            cwd=self.scratch,
            capture_output=True,
            text=True,
            **self._process_options(),
        )
        if result.returncode:
            raise StepwellError(f"initdb failed: {' '.join(result.stderr.split())}")
        # The last step is a rename, so that an interrupted start leaves no half-made data folder.
        staged = self.data_directory.with_suffix(".new")
        shutil.rmtree(staged, ignore_errors=True)
        shutil.move(fresh, staged)
        self._account.give(staged)
        if not staged.is_relative_to(self.scratch):
            os.sync()
        staged.rename(self.data_directory)

    def _wait_until_ready(self, server: subprocess.Popen[bytes]) -> None:
        deadline = time.monotonic() + _START_TIMEOUT_SECONDS
        while server.poll() is None and time.monotonic() < deadline:
            with contextlib.suppress(FileNotFoundError):
                lines = (self.data_directory / "postmaster.pid").read_text().split()
                if lines and (lines[0], lines[-1]) == (str(server.pid), "ready"):
                    return
            time.sleep(0.02)
        self.stop(immediate=True)
        last_lines = self.log_file.read_text(errors="replace").splitlines()[-4:]
        raise StepwellError(f"Postgres did not start: {' '.join(last_lines)}")

    def _process_options(self) -> dict[str, Any]:
        # PGPORT, PGDATA and the like are meant for some other server.
        environment = {name: value for name, value in os.environ.items() if not name.startswith("PG")}
        return {"env": environment, "stdin": subprocess.DEVNULL, **self._account.process_options}

    def _tell_watchdog(self, pid: str) -> None:
        assert self._watchdog.stdin
        with contextlib.suppress(BrokenPipeError):
            self._watchdog.stdin.write(f"{pid}\n".encode())
