"""The `sfcplan` command. Each subcommand parses, calls the library and prints."""

from sfcplan.cli.app import app, main

__all__ = ["app", "main"]
