"""What a finding is, and how a kind of finding is declared."""

from dataclasses import dataclass

NOTICE, WARN, ERROR = range(3)


@dataclass(frozen=True)
class Finding:
    """One thing noticed. `level` is 0 for a notice, 1 for a warning and 2 for an error."""

    code: str
    part: str
    level: int
    message: str
    remedy: str
    count: int = 1

    def __str__(self) -> str:
        """Return the line for a log."""
        return f"{self.message}: {self.remedy}" if self.remedy else self.message


@dataclass(frozen=True)
class Kind:
    """A finding whose message is still a template; see `declare`."""

    template: Finding
    words: tuple[str, ...]
    with_constant_dt: str
    causes: tuple[tuple[str, str], ...] = ()  # the message and the remedy of each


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
    """Declare a kind of finding, and return the number by which a kernel can `note` it.

    In `message`, `{0}` is the figure that came with the latest event or, over a whole run, the
    largest. With `words`, the latest figure picks the one that `{0}` stands for. Where
    `constant_dt` mends the fault, `with_constant_dt` is the message of a mere notice.
    """
    KINDS.append(Kind(Finding(code, part, level, message, remedy), words, with_constant_dt))
    return len(KINDS) - 1


def declare_causes(code: str, part: str, level: int, *causes: tuple[str, str]) -> int:
    """Declare a kind of finding that has several causes, each with its message and remedy.

    A kernel gives the cause's index to `note_cause`. The finding names the latest one.
    """
    KINDS.append(Kind(Finding(code, part, level, *causes[0]), (), "", causes))
    return len(KINDS) - 1
