"""Findings, which are the estimator's notices, warnings and errors, and how to declare them."""

from dataclasses import dataclass

NOTICE, WARN, ERROR = range(3)


@dataclass(frozen=True)
class Finding:
    """A notice, warning or error about the input or the estimate.

    `code` is a stable identifier, listed in docs/troubleshooting.md. `part` names the status that
    reports it. `level` is 0 for a notice, 1 for a warning and 2 for an error. `message` says what
    happened, and `remedy` says how to fix it (it may be empty). `count` is the number of
    occurrences.
    """

    code: str
    part: str
    level: int
    message: str
    remedy: str
    count: int = 1

    def __str__(self) -> str:
        """Return the message and the remedy as one line for a log."""
        return f"{self.message}: {self.remedy}" if self.remedy else self.message


@dataclass(frozen=True)
class Kind:
    """A finding whose message is still a template; see `declare`."""

    template: Finding
    words: tuple[str, ...]
    with_constant_dt: str
    causes: tuple[tuple[str, str], ...] = ()  # the message and remedy for each cause


KINDS: list[Kind] = []


def declare(
    code: str,
    part: str,
    level: int,
    message: str,
    remedy: str,
    words: tuple[str, ...] = (),
    with_constant_dt: str = "",
) -> int:
    """Declare a kind of finding, and return the number that kernels pass to `note`.

    In `message`, `{0}` is replaced by the `detail` of the latest event, or by the largest `detail`
    in a report on a whole run. If `words` is given, the latest `detail` is an index into it, and
    `{0}` is replaced by that entry. If setting `constant_dt` works around the fault, give
    `with_constant_dt`: the finding then becomes a notice with that message.
    """
    KINDS.append(Kind(Finding(code, part, level, message, remedy), words, with_constant_dt))
    return len(KINDS) - 1


def declare_causes(code: str, part: str, level: int, *causes: tuple[str, str]) -> int:
    """Declare a kind of finding that has several causes, each with its message and remedy.

    A kernel passes the index of the cause to `note_cause`. The finding reports the latest cause.
    """
    KINDS.append(Kind(Finding(code, part, level, *causes[0]), (), "", causes))
    return len(KINDS) - 1
