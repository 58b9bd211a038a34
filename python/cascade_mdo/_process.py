"""Runs the command, and meanwhile does in the caller's thread what the command asks for."""

from __future__ import annotations

import contextlib
import dataclasses
import functools
import os
import queue
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from typing import IO

from ._errors import InputError
from ._problem import Source
from ._program import program
from ._progress import Log, logger
from ._server import Server, Work

BAD_INPUT = 2
# The exit codes that come with a status.
VERDICTS = {0: "converged", 3: "limit", 4: "infeasible", 5: "failed", 130: "interrupted", 143: "interrupted"}
# Windows delivers Ctrl-C only between waits, so none is longer than this many seconds.
LONGEST_WAIT = 0.1
# The command gives a worker 8 s to stop.
STOP_TIME = 10


@dataclasses.dataclass(frozen=True)
class Ending:
    code: int
    stdout: bytes
    last_words: str
    source: Source


def run(command: str, flags: list[str], source: Source, log: Log) -> Ending:
    """Raises an exception unless the command ends with a status."""
    with tempfile.TemporaryFile() as stdout:
        code = Driver(source, log).run([program(), command, *flags, *log.flags(), "--", source.path], stdout)
        stdout.seek(0)
        ending = Ending(code, stdout.read(), "\n".join(log.last_words), source)
    if code == BAD_INPUT:
        raise InputError(ending.last_words)
    if code not in VERDICTS:
        raise RuntimeError(ending.last_words or f"cascade {command} ended with the code {code}")
    return ending


class Driver:
    """One life of the command. cmd/cascade/caller.go says what its standard input means."""

    def __init__(self, source: Source, log: Log) -> None:
        self.source, self.log = source, log
        self.tasks: queue.SimpleQueue[Work | None] = queue.SimpleQueue()  # None follows the last line of the log
        self.stop_asked: queue.SimpleQueue[None] = queue.SimpleQueue()  # unlike an Event, safe in a signal handler
        self.server: Server | None = None
        self.interrupts, self.in_users_code = 0, False

    def run(self, words: list[str], stdout: IO[bytes]) -> int:
        environment = {**os.environ, "CASCADE_DRIVEN": "1"}
        with contextlib.ExitStack() as stack:
            if self.source.functions:
                self.server = Server(self.source.functions, self.tasks.put)
                stack.callback(self.finish_calls, self.server)
                environment.update(self.server.environment())
            stack.enter_context(self.catching_ctrl_c())
            process = start(words, environment, stdout)
            stack.callback(self.end, process)
            threading.Thread(target=self.write, args=[process.stdin], daemon=True).start()
            threading.Thread(target=self.read, args=[process.stderr], daemon=True).start()
            self.serve()
            code = process.wait()
        return code

    def write(self, stdin: IO[bytes]) -> None:
        with contextlib.suppress(OSError), stdin:  # the command may end without reading
            stdin.write(self.source.text + b"\0")
            stdin.flush()
            self.stop_asked.get()
            stdin.write(b"\n")  # Closing would not do, as a process that a model has forked holds the pipe too.

    def read(self, stderr: IO[bytes]) -> None:
        with stderr:
            for line in stderr:
                self.tasks.put(functools.partial(self.log.read, line.decode(errors="replace")))
        self.tasks.put(None)

    def serve(self) -> None:
        while True:
            interrupted_before = self.interrupts > 0
            try:
                try:
                    task = self.tasks.get(timeout=LONGEST_WAIT)
                except queue.Empty:
                    continue
                if task is None:
                    return
                try:
                    self.in_users_code = True
                    task()
                finally:
                    self.in_users_code = False
            except StopIteration:  # from the progress callback
                self.log.progress = None
                self.stop()
            except KeyboardInterrupt:
                if interrupted_before or self.interrupts > 1:
                    raise
                self.interrupts = 1
                self.stop()

    def stop(self) -> None:
        if self.server is not None:
            self.server.stopped = True
        self.stop_asked.put(None)

    @contextlib.contextmanager
    def catching_ctrl_c(self) -> Iterator[None]:
        """Python's own handler would lose a Ctrl-C that a model swallows, and could break off any line here."""
        def handle(*_: object) -> None:
            self.interrupts += 1
            self.stop()
            if self.in_users_code or self.interrupts > 1:
                raise KeyboardInterrupt

        ours = threading.current_thread() is threading.main_thread() and \
            signal.getsignal(signal.SIGINT) is signal.default_int_handler
        if ours:
            signal.signal(signal.SIGINT, handle)
        try:
            yield
        finally:
            if ours:
                signal.signal(signal.SIGINT, signal.default_int_handler)

    def end(self, process: subprocess.Popen[bytes]) -> None:
        """Asks first, because a killed command cannot end its simulations."""
        self.stop()
        try:
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(STOP_TIME)
        finally:
            process.kill()
            process.wait()

    def finish_calls(self, server: Server) -> None:
        """A thread cannot be ended, so its call is waited for, until another Ctrl-C."""
        threads = server.close()
        if isinstance(sys.exc_info()[1], KeyboardInterrupt):
            return
        with contextlib.suppress(KeyboardInterrupt):
            if server.running:
                logger.warning("cascade: waiting for the calls that are running in threads; Ctrl-C leaves them to run")
            for thread in threads:
                while thread.is_alive():
                    thread.join(LONGEST_WAIT)


def start(words: list[str], environment: dict[str, str], stdout: IO[bytes]) -> subprocess.Popen[bytes]:
    """The command gets a group of its own, so that a terminal's Ctrl-C reaches it only once, through Python."""
    return subprocess.Popen(words, env=environment, stdin=subprocess.PIPE, stdout=stdout, stderr=subprocess.PIPE,
                            start_new_session=True, creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0))
