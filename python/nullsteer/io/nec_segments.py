"""Follows a deck's geometry cards, to know each segment's tag and to hold the deck to its size."""

from __future__ import annotations

from collections.abc import Sequence

from ..errors import InputError

MAX_SEGMENTS = 2000  # a surface patch counts as two


class Segments:
    def __init__(self) -> None:
        self._tags: list[int] = []
        self._patches = 0

    def __len__(self) -> int:
        return len(self._tags)

    def follow(self, card: str, first: int, second: int, reals: Sequence[float]) -> None:
        """`first` and `second` are the card's two whole numbers."""
        if card in ("GW", "GA", "GH"):
            if second < 1:
                raise InputError("a wire needs at least one segment")
            self._require_room(second)
            self._tags += [first] * second
        elif card in ("SP", "SM") or (card == "SC" and second):
            count = max(first * second, 1) if card == "SM" else 1
            self._require_room(2 * count)
            self._patches += count
        elif card == "GM":
            if reals[6] % 1:
                raise InputError(
                    "NEC-2 moves every wire from one tag on; it takes no range of tags"
                )
            start = self.find(int(reals[6]), 1) if reals[6] else 0
            if second:
                self._copy(start, second, first)
            else:
                self._tags[start:] = [tag and tag + first for tag in self._tags[start:]]
        elif card == "GR":
            self._copy(0, second - 1, first)
        elif card == "GX":
            for doubling in range(sum(digit != "0" for digit in str(abs(second))[-3:])):
                self._copy(0, 1, first << doubling)

    def count(self, tag: int) -> int:
        return self._tags.count(tag) if tag else len(self)

    def find(self, tag: int, number: int) -> int:
        """The index of a tag's segment of that number. Tag 0 is the whole structure."""
        indices = [index for index, each in enumerate(self._tags) if tag in (0, each)]
        if not indices:
            raise InputError(f"no wire has tag {tag}")
        if not 1 <= number <= len(indices):
            raise InputError(f"tag {tag} has segments 1 to {len(indices)}, and no segment {number}")
        return indices[number - 1]

    def _copy(self, start: int, copies: int, increment: int) -> None:
        original = self._tags[start:]
        if copies < 0 or not (original or self._patches):
            raise InputError("there is nothing to copy")
        self._require_room(copies * (len(original) + 2 * self._patches))
        self._patches *= copies + 1
        self._tags += [
            tag and tag + n * increment for n in range(1, copies + 1) for tag in original
        ]

    def _require_room(self, more: int) -> None:
        if len(self) + 2 * self._patches + more > MAX_SEGMENTS:
            raise InputError(f"the deck has more than the limit of {MAX_SEGMENTS} segments")
