"""The child process that runs Shewchuk's Triangle, which can crash or hang, and holds the GIL."""

import os
import pickle
import signal
import sys

FLAG = "--triangle-worker"


def serve() -> None:
    """Answer requests from standard input until it closes. Both ends are this program, so pickle is safe here."""
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # Triangle prints its complaints
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    import triangle

    alarm = getattr(signal, "alarm", lambda seconds: 0)
    while True:
        try:
            graph, switches, seconds = pickle.load(sys.stdin.buffer)
        except EOFError:
            return
        alarm(int(seconds) + 5)  # ends a hang even if the parent has gone
        result = triangle.triangulate(graph, switches)
        alarm(0)
        pickle.dump(result, answers)
        answers.flush()


if __name__ == "__main__":
    serve()
