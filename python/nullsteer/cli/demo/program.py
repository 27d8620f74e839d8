from __future__ import annotations

import os
import shlex


def program() -> str:
    """As the user typed it, which from a checkout is a script's path."""
    return shlex.quote(os.environ.get("NULLSTEER_PROGRAM", "nullsteer"))
