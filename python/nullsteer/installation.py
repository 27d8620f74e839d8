"""Where the module's parts are, and why they might not load."""

from __future__ import annotations

from pathlib import Path

GRC_MARKER = "variable_nullsteer_array.block.yml"


def grc_blocks_folder() -> Path | None:
    """In a checkout, or under the prefix or environment that this package is installed in."""
    for parent in Path(__file__).resolve().parents:
        for folder in (parent / "grc", parent / "share/gnuradio/grc/blocks"):
            if (folder / GRC_MARKER).is_file():
                return folder
    return None
