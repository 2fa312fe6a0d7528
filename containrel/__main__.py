"""Where the program starts."""

import os
import signal
from types import FrameType


def run() -> None:
    """Until a study sets its own handler there is nothing to tidy, and Ctrl-C ends the program at once."""
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _leave)
    from containrel.cli import main

    main()


def _leave(number: int, frame: FrameType | None) -> None:
    try:
        os.write(2, b"Interrupted.\n")
    finally:
        os._exit(128 + number)


if __name__ == "__main__":
    run()
