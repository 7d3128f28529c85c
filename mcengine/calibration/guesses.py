"""This module lists the guesses that counting may need, so that each can be tried the other way."""

from dataclasses import dataclass, field
from enum import Enum


class Guess(Enum):
    """Each value holds what was guessed, the other reading, and how the user can settle it."""

    FILE_ORDER = (
        "the clock puts counters out of order that the file has in order, and the file is believed",
        "in the clock's order",
        "If the clock is right, sort the file by it; if not, add --column time= or name a better "
        "one.",
    )
    JOINED = (
        "files or gateways whose clocks are absent or disagree are joined by their counters",
        "without joining them",
        "Name a clock that they share with --column time=NAME, or count the files apart.",
    )
    NOT_JOINED = (
        "counters fall from one file to the next, which is taken as a reset",
        "joined by their counters",
        "Give the files in the order of time, or name a clock that they share with --column "
        "time=NAME.",
    )
    SHARED_ID = (
        "counters run side by side under one address, or under none, and are taken as separate "
        "devices",
        "as one device",
        "Name the field that tells devices apart, with --column device=NAME.",
    )
    LATE_COPY = (
        "a counter that falls is taken as a late copy, but could be a reset",
        "as a reset",
        "If a field tells a device's sessions apart, name it with --column session=NAME.",
    )
    RESET = (
        "a counter that falls is taken as a reset, but could be a late copy",
        "as a late copy",
        "If a field tells a device's sessions apart, name it with --column session=NAME.",
    )
    MANY_LATE_COPIES = (
        "a counter falls and goes on again so often that two devices may share an id. The falls "
        "are taken as late copies",
        "as resets",
        "If a field tells such devices apart, name it with --column device=NAME.",
    )


@dataclass
class Guesses:
    """Guesses records those that a count has needed, and says which one to make the other way."""

    reversed_guess: Guess | None = None
    made: set[Guess] = field(default_factory=set)
    has_unmatched_runs: bool = False  # whether files were joined that differ in their resets

    def holds(self, guess: Guess) -> bool:
        """Record that this guess is needed, and return False if it is to be made the other way."""
        self.made.add(guess)
        return guess is not self.reversed_guess
