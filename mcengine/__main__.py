"""Run the `mcengine` command, for `python -m mcengine`."""

from .cli import main

main()
