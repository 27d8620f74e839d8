"""Small makers of Qt widgets."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from PyQt5 import QtCore, QtWidgets


def made(kind: Any, *arguments: Any, **properties: Any) -> Any:
    """Qt takes properties and slots by keyword, which its type stubs do not know."""
    return kind(*arguments, **properties)


def plain_label(style: str = "", wraps: bool = True) -> Any:
    label = made(QtWidgets.QLabel, wordWrap=wraps, styleSheet=style)
    label.setTextFormat(QtCore.Qt.TextFormat.PlainText)
    return label


def number_box(
    unit: str, decimals: int, step: float, limits: tuple[float, float], on_change: Any
) -> Any:
    box = made(QtWidgets.QDoubleSpinBox, decimals=decimals, suffix=f" {unit}", singleStep=step)
    box.setRange(*limits)
    box.setKeyboardTracking(False)
    box.valueChanged.connect(on_change)
    return box


def show_value(box: Any, value: float) -> None:
    """Without a signal, and without spoiling what is being typed."""
    if abs(box.value() - value) > 1e-7:
        with QtCore.QSignalBlocker(box):
            box.setValue(value)


def row_of(*items: Any) -> Any:
    """A text is the label of the widget after it, and None is free space."""
    row = QtWidgets.QHBoxLayout()
    for item, following in zip(items, [*items[1:], None], strict=True):
        if item is None:
            row.addStretch()
        elif isinstance(item, str):
            row.addWidget(label := QtWidgets.QLabel(item))
            label.setBuddy(following)
        else:
            row.addWidget(item)
    return row


def ask_file(parent: Any, title: str, kinds: str, new_name: str = "") -> Path | None:
    """With a `new_name`, one to write."""
    dialog = QtWidgets.QFileDialog
    ask = dialog.getSaveFileName if new_name else dialog.getOpenFileName
    if not (name := ask(parent, title, new_name, kinds)[0]):
        return None
    is_bare = new_name and not Path(name).suffix
    return Path(name + Path(new_name).suffix) if is_bare else Path(name)
