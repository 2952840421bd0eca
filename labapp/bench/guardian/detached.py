"""Starting a process that belongs to neither our process tree nor our group.

Whatever kills a tree finds it by each process's parent. So this file is run as a go-between, which starts
the real process and ends at once. That process then has no parent that leads back to labapp.
"""

import os
import subprocess
import sys
from contextlib import suppress
from typing import IO, Any

import psutil

_GO_BETWEEN_S = 60.0


class Detached:
    """A process that is no child of ours, with pipes to its standard input and output. Raises OSError."""

    def __init__(self, command: list[str]) -> None:
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
        go_between = _start([sys.executable, "-P", "-m", __name__, *command], env=environment, **pipes)
        assert go_between.stdin and go_between.stdout and go_between.stderr
        self.stdin: IO[bytes] = go_between.stdin
        self.stdout: IO[bytes] = go_between.stdout
        try:
            with go_between.stderr:
                go_between.wait(_GO_BETWEEN_S)
                self._process = psutil.Process(int(go_between.stderr.read().split()[-1]))
        except (subprocess.TimeoutExpired, psutil.Error, ValueError, IndexError) as error:
            with go_between:  # which closes the pipes
                go_between.kill()
            raise OSError(error) from error
        self.pid = self._process.pid

    @property
    def is_alive(self) -> bool:
        """An orphan that has ended stays a zombie where nothing collects it, as in a container."""
        with suppress(psutil.Error):
            return self._process.is_running() and self._process.status() != psutil.STATUS_ZOMBIE
        return False

    def kill(self) -> None:
        with suppress(psutil.Error):
            self._process.kill()


def _start(command: list[str], **options: Any) -> "subprocess.Popen[bytes]":
    """Out of reach of Ctrl+C, of a closing terminal, and of whatever ends labapp's process group or job."""
    if sys.platform == "win32":
        flags = subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW
        with suppress(OSError):  # not every job lets a process leave it
            leaving = flags | subprocess.CREATE_BREAKAWAY_FROM_JOB
            return subprocess.Popen(command, bufsize=0, creationflags=leaving, **options)
        return subprocess.Popen(command, bufsize=0, creationflags=flags, **options)
    return subprocess.Popen(command, bufsize=0, start_new_session=True, **options)


if __name__ == "__main__":
    started = _start(sys.argv[1:], stdin=sys.stdin, stdout=sys.stdout, stderr=subprocess.DEVNULL)
    print(started.pid, file=sys.stderr, flush=True)
    os._exit(0)
