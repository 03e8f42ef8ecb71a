"""The command's entry point. It imports late, so that a Ctrl-C meanwhile gives no traceback."""

import sys


def main() -> None:
    try:
        from floorwright_service.cli import main as command

        command.main()
    except KeyboardInterrupt:
        sys.exit("interrupted")


if __name__ == "__main__":
    main()
