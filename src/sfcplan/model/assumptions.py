"""What a record had to assume about a value, told to whoever is building it."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_assumed: ContextVar[dict[str, list[str]] | None] = ContextVar("assumed", default=None)


def assume(rule: str, example: str) -> None:
    """Note a rule that was applied. With no reader to collect it, it is a `UserWarning`."""
    if (assumed := _assumed.get()) is None:
        warnings.warn(f"{rule}: {example}.", stacklevel=2)
    else:
        assumed.setdefault(rule, []).append(example)


@contextmanager
def collected() -> Iterator[list[str]]:
    """A list that gains, at the end of the block, one sentence for each rule that was applied."""
    assumed: dict[str, list[str]] = {}
    token, sentences = _assumed.set(assumed), list[str]()
    try:
        yield sentences
    finally:
        _assumed.reset(token)
    for rule, examples in assumed.items():
        sentences.append(f"{rule}: {len(set(examples)):,} (such as {examples[0]}).")
