"""Start the command so that Ctrl-C and SIGTERM end it without a traceback, also while it is still being imported."""

import signal
import sys


def start() -> None:
    # A signal that the caller ignores, as a shell does for a job in the background, stays ignored.
    stops = [number for number in (signal.SIGINT, signal.SIGTERM) if signal.getsignal(number) != signal.SIG_IGN]
    arrived = []

    def end_at_once() -> None:
        for number in stops:
            signal.signal(number, signal.SIG_DFL)

    def unwind(number: int, _: object) -> None:
        """Workers are ended and unfinished files removed on the way out. A second signal does not wait for that."""
        arrived.append(number)
        end_at_once()
        raise KeyboardInterrupt

    def unraisable(event: "sys.UnraisableHookArgs") -> None:
        """In a destructor or a callback from C the exception is lost, and the work would go on."""
        if arrived and event.exc_type is KeyboardInterrupt:
            signal.raise_signal(arrived[0])
        sys.__unraisablehook__(event)

    end_at_once()  # there is nothing to clear up yet
    from bifwork.cli.main import main

    sys.unraisablehook = unraisable
    try:
        for number in stops:
            signal.signal(number, unwind)
        main()
    finally:
        end_at_once()
        if arrived:  # whatever the exception has become: an interrupted import may make it an ImportError
            sys.exit(128 + arrived[0])


if __name__ == "__main__":
    start()
