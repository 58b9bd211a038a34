"""Forks hosts for Cascade on Linux, so that those which are needed at once cost one start of Python.

The first argument is the text of host.py, and the others are that program's. Each line of stdin is an order, and
gets `ok` and a number in reply. `fit` gives 1 if this process can fork. `fork` gives the child's id,
and `reap` its wait status. After `host`, this process is one. None of the user's code runs before a fork.
"""

import gc
import os
import sys

GREETING = "cascade python 1"


def orders() -> list[bytes]:
    line = b""
    while not line.endswith(b"\n"):
        if not (more := os.read(0, 1 << 16)):  # Cascade waits for each reply, so this takes nothing of a host's
            os._exit(0)
        line += more
    return line.split()


def fit(cascade: int) -> bool:
    """Behind a wrapper it may be on another machine. And a child would lack threads that site has started."""
    try:
        return os.getppid() == cascade and len(os.listdir("/proc/self/task")) == 1
    except OSError:
        return False


def fork(stdin: str, stdout: str, stderr: str, variable: str, folder: str, *arguments: str) -> int:
    """Returns 0 in the child, which then stands as if it had been started so, and -1 if there is none."""
    streams = []
    try:
        for path, mode in (stdin, os.O_RDONLY), (stdout, os.O_WRONLY), (stderr, os.O_WRONLY):
            streams.append(os.open(path, mode))
        child = os.fork()
    except OSError:
        child = -1
    else:
        os.setpgid(child, child)  # in both, as either may run first
    for number, stream in enumerate(streams):
        if not child:
            os.dup2(stream, number)
        os.close(stream)
    if not child:
        os.chdir(folder)
        name, value = variable.split("=")
        os.environ.update({"PWD": folder, name: value})
        sys.argv[1:] = arguments
    return child


def serve() -> None:
    """Returns in each process that is to be a host."""
    os.write(1, f"\n{GREETING}\n".encode())
    while True:
        order, *words = orders()
        if order == b"fork":
            if not (reply := fork(*(os.fsdecode(bytes.fromhex(word.decode())) for word in words))):
                return
        elif order == b"reap":
            reply = os.waitpid(int(words[0]), 0)[1]
        else:
            reply = order == b"fit" and fit(int(words[0]))
        os.write(1, b"ok %d\n" % reply)
        if order == b"host":
            return


if __name__ == "__main__":
    host = type(sys)("host")
    exec(compile(sys.argv.pop(1), "<string>", "exec"), vars(host))  # spares each child the slow first compile()
    gc.freeze()  # or a child would copy each page that its collector looks at
    serve()
    host.main()
