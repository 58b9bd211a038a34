"""Takes the command's calls of this process's functions. The other end is internal/model/callable."""

from __future__ import annotations

import contextlib
import functools
import hmac
import json
import secrets
import socket
import threading
import traceback
from collections.abc import Callable, Sequence

from . import _host
from ._problem import Function

LOOPBACK = "127.0.0.1"
# The command sends the secret at once. A stranger gets this many seconds of a thread.
GREETING_TIME = 30
# These are the lengths to which host.py cuts a failure.
LONGEST_CAUSE, LONGEST_TRACEBACK = 1000, 8000

Work = Callable[[], None]
fields_of = functools.lru_cache(maxsize=256)(_host.Model)


class Server:
    """Listens on loopback, and obeys only a connection that begins with its secret."""

    def __init__(self, functions: Sequence[Function], in_callers_thread: Callable[[Work], None]) -> None:
        self.functions, self.in_callers_thread = functions, in_callers_thread
        self.stopped = False
        self.secret = secrets.token_hex().encode()
        self.listener = socket.create_server((LOOPBACK, 0), backlog=socket.SOMAXCONN)
        self.connections: dict[socket.socket, threading.Thread] = {}
        self.running: set[socket.socket] = set()  # those whose threads are in a call
        self.closed = False
        self.acceptor = threading.Thread(target=self.accept, daemon=True)
        self.acceptor.start()

    def environment(self) -> dict[str, str]:
        return {"CASCADE_CALLER": f"{self.listener.getsockname()[1]} {self.secret.decode()}"}

    def accept(self) -> None:
        with self.listener:  # after an error too, so that the command is refused and does not wait
            while not self.closed:
                with contextlib.suppress(ConnectionError):
                    connection, _ = self.listener.accept()
                    thread = threading.Thread(target=self.serve, args=[connection], daemon=True)
                    self.connections[connection] = thread
                    thread.start()

    def serve(self, connection: socket.socket) -> None:
        with contextlib.suppress(OSError), connection, connection.makefile("rb") as requests:
            connection.settimeout(GREETING_TIME)
            if hmac.compare_digest(requests.read(len(self.secret) + 1), self.secret + b"\n"):
                connection.settimeout(None)
                connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                while (request := requests.readline()).endswith(b"\n"):
                    self.take(connection, request)
        del self.connections[connection]

    def take(self, connection: socket.socket, request: bytes) -> None:
        number, fields, point = request.split(b"\t")
        function = self.functions[int(number)]

        def work() -> None:
            if self.stopped:
                return
            line = reply(function, fields_of(fields), point)
            # Ctrl-C reaches the programs that a function has started too, so what it returns then is in doubt.
            if not self.stopped:
                with contextlib.suppress(OSError):
                    connection.sendall(line.encode() + b"\n")

        if function.threaded:
            self.running.add(connection)
            work()
            self.running.remove(connection)
        else:
            self.in_callers_thread(work)

    def close(self) -> list[threading.Thread]:
        """Returns the threads that may still be in a call."""
        self.stopped = self.closed = True
        with contextlib.suppress(OSError):
            socket.create_connection(self.listener.getsockname()).close()  # only this wakes accept on every system
        self.acceptor.join()
        remaining = self.connections.copy()
        for connection in remaining:
            with contextlib.suppress(OSError):
                connection.shutdown(socket.SHUT_RDWR)
        return list(remaining.values())


def reply(function: Function, model: _host.Model, point: bytes) -> str:
    try:
        return " ".join(["ok", *map(repr, _host.answer(model, function.call(**_host.arguments(model, point))))])
    except _host.Unusable as error:
        cause, shown = str(error), ""
    except BaseException as error:  # sys.exit too
        if isinstance(error, KeyboardInterrupt) and not function.threaded:
            raise
        frames = error.__traceback__
        while frames is not None and frames.tb_frame.f_globals.get("__package__") == __package__:
            frames = frames.tb_next
        cause = next(line for line in traceback.format_exception_only(type(error), error) if not line.startswith(" "))
        shown = "".join(traceback.format_exception(type(error), error, frames)) if frames else ""
    return "failed " + json.dumps([cause.strip()[:LONGEST_CAUSE], shown[-LONGEST_TRACEBACK:]])
