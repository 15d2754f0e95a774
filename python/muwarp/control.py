"""Sends a command to a simulation that runs with --control, and prints the reply."""
import argparse
import json
import socket
import sys
import time
from collections.abc import Iterable
from typing import Any

from .version import __version__

EPILOG = """commands:
  pause, resume, status, checkpoint, stop
  run_until time=T
  read process=ID|NAME [clone=K]
  inject process=ID|NAME event=NAME [values.FIELD=X ...] [time=T] [clone=K]
  clone [parent=K] [name=TEXT]
  prune clone=K

examples:
  muwarp-control seir.sock run_until time=30
  muwarp-control seir.sock inject process=government event=vaccinate values.share=0.5
  muwarp-control seir.sock < commands.jsonl

Exit status: 0 done, 1 a command was refused or the run is gone, 2 bad usage."""


def to_json(name: str, assignments: Iterable[str]) -> str:
    command: dict[str, Any] = {"command": name}
    for assignment in assignments:
        key, sign, text = assignment.partition("=")
        if not sign:
            raise ValueError(f"'{assignment}' is not KEY=VALUE")
        try:
            # A time stays text, so that it is exact.
            value = text if key in ("time", "name", "event") else json.loads(text)
        except ValueError:
            value = text
        if key.startswith("values."):
            command.setdefault("values", {})[key.removeprefix("values.")] = value
        else:
            command[key] = value
    return json.dumps(command)


def connect(path: str, patience: float) -> socket.socket:
    deadline = time.monotonic() + patience
    while True:
        connection = socket.socket(socket.AF_UNIX)
        try:
            connection.connect(path)
            return connection
        except (FileNotFoundError, ConnectionRefusedError):
            connection.close()
            if time.monotonic() >= deadline:
                raise
            time.sleep(0.02)


def main() -> int:
    parser = argparse.ArgumentParser(
        prog="muwarp-control",
        description=__doc__,
        epilog=EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("socket", metavar="SOCKET")
    parser.add_argument(
        "command", nargs="?", metavar="COMMAND", help="default: a JSON command on each line of input"
    )
    parser.add_argument("assignments", nargs="*", metavar="KEY=VALUE")
    parser.add_argument(
        "--wait", type=float, default=0, metavar="SECONDS", help="for the run to start listening"
    )
    parser.add_argument("--version", action="version", version=f"muwarp-control (muwarp {__version__})")
    arguments = parser.parse_args()
    try:
        lines: Iterable[str] = (
            [to_json(arguments.command, arguments.assignments)] if arguments.command else sys.stdin
        )
    except ValueError as error:
        parser.error(str(error))

    status = 0
    try:
        with connect(arguments.socket, arguments.wait) as connection, connection.makefile("rb") as replies:
            for line in filter(str.strip, lines):
                connection.sendall(line.strip().encode(errors="surrogateescape") + b"\n")
                reply = replies.readline().decode()
                if not reply:
                    raise ConnectionError("the run ended without a reply")
                print(reply, end="", flush=True)
                status = status if json.loads(reply)["ok"] else 1
    except OSError as error:
        print(f"muwarp-control: {arguments.socket}: {error.strerror or error}", file=sys.stderr)
        return 1
    return status


if __name__ == "__main__":
    sys.exit(main())
