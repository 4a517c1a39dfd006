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


def _port(text: str) -> int:
    if not text.isdecimal() or int(text) > 65535:
        raise argparse.ArgumentTypeError(f"{text!r} is not a port; pass a number up to 65535")
    return int(text)


def _server_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="pathlens", add_help=False, allow_abbrev=False)
    parser.add_argument("--port", type=_port, default=5006, help="default: %(default)s")
    parser.add_argument("--no-show", action="store_true", help="do not open a browser")
    return parser


class _Parser(argparse.ArgumentParser):
    def print_help(self, file: object = None) -> None:
        """The usual one hides a write that fails."""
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
        own = subparsers.add_parser(
            key, help=spec.main_table, description=f"Prints {spec.main_table}.", allow_abbrev=False
        )
        flags.add(own, spec, model)
    about = "a lesson as one HTML file, which needs no server"
    lesson = subparsers.add_parser("lesson", help=about, description=f"Saves {about}.")
    lesson.add_argument("lesson", metavar="LESSON", help="a lesson's name, or a .toml file")
    lesson.add_argument("--output", metavar="FILE", help="default: pathlens-lesson-NAME.html")
    return parser


def main(arguments: Sequence[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A pipe on Windows could not take λ, and a file's name need not be UTF-8.
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    words = list(sys.argv[1:] if arguments is None else arguments)
    if not words or (words[0].startswith("-") and {"-h", "--help"}.isdisjoint(words)):
        options, for_panel = _server_parser().parse_known_args(words)
        _serve(str(options.port), not options.no_show, for_panel)
        return
    early = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    early.add_argument("--model", nargs="?")
    options = _parser(early.parse_known_args(words)[0].model or "").parse_args(words)
    try:
        if options.command == "lesson":
            from pathlens.app import course

            course.run(options.lesson, options.output)
            return
        with _sparing_garbage_searches() if arguments is None else nullcontext():
            from pathlens.app import printing  # it loads the solvers, which help has no use for
        printing.run(ANALYSES[options.command], options)
    except KeyboardInterrupt:
        sys.exit(130)
    except OSError as error:  # the notes could not be written, and Python's last flush must not try
        with suppress(OSError):
            print(f"pathlens {options.command}: {error}", file=sys.stderr, flush=True)
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stderr.fileno())
        sys.exit(141 if isinstance(error, BrokenPipeError) else 1)


@contextmanager
def _sparing_garbage_searches() -> Iterator[None]:
    """Those through the libraries take a quarter of a short run. For a process that is ours."""
    gc.disable()
    yield
    gc.freeze()
    gc.enable()
    atexit.register(gc.freeze)


def default_processes(for_panel: Sequence[str]) -> int | None:
    """One for each core, if others can reach the server. One process uses about one core."""
    from pathlens.solvers.threads import CORES

    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("--address", default="localhost")
    parser.add_argument("--num-procs")
    parser.add_argument("--dev", "--autoreload", nargs="*")  # it works with one process only
    options = parser.parse_known_args(for_panel)[0]
    try:
        is_local = ipaddress.ip_address(options.address).is_loopback
    except ValueError:
        is_local = options.address.lower() == "localhost"
    if is_local or options.num_procs or options.dev is not None or not hasattr(os, "fork"):
        return None
    return CORES


def _serve(port: str, show: bool, for_panel: list[str]) -> None:
    from panel import config
    from panel.command import main as panel_main

    sys.argv = ["panel", "serve", str(Path(__file__).parent), "--port", port]
    sys.argv += ["--address", "localhost"]
    if not any(word.startswith(("--index", "--disable-index")) for word in for_panel):
        sys.argv += ["--plugins", "pathlens.app.routes"]
    for host in ("localhost", "127.0.0.1"):
        sys.argv += ["--allow-websocket-origin", f"{host}:{port}"]
    if config.basic_auth or any(word.startswith("--basic-auth") for word in for_panel):
        # Panel's own fetches a logo from the internet, and forgets the link at a wrong password.
        sys.argv += ["--basic-login-template", str(Path(__file__).with_name("login.html"))]
        if not config.cookie_secret:  # one of the user's own comes later, and so counts
            sys.argv += ["--cookie-secret", secrets.token_hex()]
    if processes := default_processes(for_panel):
        sys.argv += ["--num-procs", str(processes)]
    if show:
        sys.argv.append("--show")
    sys.argv += for_panel  # of two addresses, the later counts
    panel_main()
