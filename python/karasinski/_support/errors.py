"""The exception for a refused argument."""

from __future__ import annotations


class InputError(ValueError):
    """A refused input. The message reads ``argument[index] = value: rule``.

    Attributes:
        argument: The name of the argument at fault.
        detail: All of the message that follows the argument and its index.
        index: The flat (C order) position in the array or the broadcast book, or None.
    """

    __module__ = "karasinski"

    def __init__(self, argument: str, detail: str, index: int | None = None) -> None:
        super().__init__(argument, detail, index)
        self.argument = argument
        self.detail = detail
        self.index = index

    def __str__(self) -> str:
        place = "" if self.index is None else f"[{self.index}]"
        return f"{self.argument}{place}{self.detail}"
