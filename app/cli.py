"""The `pathlens` command."""

import argparse
import atexit
import gc
import io
import ipaddress
import os
import secrets
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path

from pathlens.analysis import ANALYSES
from pathlens.app import flags


def _parse_port(text: str) -> int:
    if not text.isdecimal() or int(text) > 65535:
        raise argparse.ArgumentTypeError(f"{text!r} is not a port; pass a number up to 65535")
    return int(text)


def _server_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="pathlens", add_help=False, allow_abbrev=False)
    parser.add_argument("--port", type=_parse_port, default=5006, help="default: %(default)s")
    parser.add_argument("--no-show", action="store_true", help="do not open a browser")
    return parser


class _Parser(argparse.ArgumentParser):
    def print_help(self, file: object = None) -> None:
        """Print the help, and exit with an error if that fails. argparse would hide it."""
        try:
            print(self.format_help(), end="", flush=True)
        except OSError as error:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            self.exit(1, f"pathlens: Cannot write the help: {error.strerror}.\n")


def _parser(model: str) -> argparse.ArgumentParser:
    parser = _Parser(
        prog="pathlens",
        description="Alone, serve the dashboard on this computer and open it. With a command, "
        "work on a file without a browser: CSV goes to standard output, notes to standard error.",
        epilog="The server also takes the options of `panel serve`, such as --address, "
        "--allow-websocket-origin, --basic-auth and --num-procs.",
        parents=[_server_parser()],
    )
    subparsers = parser.add_subparsers(dest="command", title="commands")
    for key, spec in ANALYSES.items():
        # A shortened flag would break when a later one begins alike.
        subparser = subparsers.add_parser(
            key, help=spec.main_table, description=f"Prints {spec.main_table}.", allow_abbrev=False
        )
        flags.add_flags(subparser, spec, model)
    description = "a lesson as one HTML file, which needs no server"
    lesson = subparsers.add_parser("lesson", help=description, description=f"Saves {description}.")
    lesson.add_argument("lesson", metavar="LESSON", help="a lesson's name, or a .toml file")
    lesson.add_argument("--output", metavar="FILE", help="default: pathlens-lesson-NAME.html")
    return parser


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command with these arguments, or by default with those of the process."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A pipe on Windows could not take λ, and a file's name need not be UTF-8.
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    argv = list(sys.argv[1:] if arguments is None else arguments)
    if not argv or (argv[0].startswith("-") and {"-h", "--help"}.isdisjoint(argv)):
        options, panel_arguments = _server_parser().parse_known_args(argv)
        _serve(str(options.port), not options.no_show, panel_arguments)
        return
    model_parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    model_parser.add_argument("--model", nargs="?")
    options = _parser(model_parser.parse_known_args(argv)[0].model or "").parse_args(argv)
    try:
        if options.command == "lesson":
            from pathlens.app import lesson_command

            lesson_command.run(options.lesson, options.output)
            return
        with _frozen_imports() if arguments is None else nullcontext():
            from pathlens.app import (
                analysis_command,  # it loads the solvers, which help has no use for
            )
        analysis_command.run(ANALYSES[options.command], options)
    except KeyboardInterrupt:
        sys.exit(130)
    except OSError as error:  # the notes could not be written, and Python's last flush must not try
        with suppress(OSError):
            print(f"pathlens {options.command}: {error}", file=sys.stderr, flush=True)
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stderr.fileno())
        sys.exit(141 if isinstance(error, BrokenPipeError) else 1)


@contextmanager
def _frozen_imports() -> Iterator[None]:
    """Keep the garbage collector away from the libraries that are imported inside.

    Searching them takes a quarter of a short run. This affects the whole process.
    """
    gc.disable()
    yield
    gc.freeze()
    gc.enable()
    atexit.register(gc.freeze)


def default_processes(panel_arguments: Sequence[str]) -> int | None:
    """Return one process for each core if others can reach the server, and otherwise None."""
    from pathlens.solvers.threads import CORES

    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("--address", default="localhost")
    parser.add_argument("--num-procs")
    parser.add_argument("--dev", "--autoreload", nargs="*")  # it works with one process only
    options = parser.parse_known_args(panel_arguments)[0]
    try:
        is_local = ipaddress.ip_address(options.address).is_loopback
    except ValueError:
        is_local = options.address.lower() == "localhost"
    if is_local or options.num_procs or options.dev is not None or not hasattr(os, "fork"):
        return None
    return CORES


def _serve(port: str, show: bool, panel_arguments: list[str]) -> None:
    from panel import config
    from panel.command import main as panel_main

    sys.argv = ["panel", "serve", str(Path(__file__).parent), "--port", port]
    sys.argv += ["--address", "localhost"]
    if not any(word.startswith(("--index", "--disable-index")) for word in panel_arguments):
        sys.argv += ["--plugins", "pathlens.app.routes"]
    for host in ("localhost", "127.0.0.1"):
        sys.argv += ["--allow-websocket-origin", f"{host}:{port}"]
    if config.basic_auth or any(word.startswith("--basic-auth") for word in panel_arguments):
        # Panel's own fetches a logo from the internet, and forgets the link at a wrong password.
        sys.argv += ["--basic-login-template", str(Path(__file__).with_name("login.html"))]
        if not config.cookie_secret:  # a --cookie-secret of the user's comes later, and wins
            sys.argv += ["--cookie-secret", secrets.token_hex()]
    processes = default_processes(panel_arguments)
    if processes:
        sys.argv += ["--num-procs", str(processes)]
    if show:
        sys.argv.append("--show")
    sys.argv += panel_arguments  # of two addresses, the later counts
    panel_main()
