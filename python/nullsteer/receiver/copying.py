"""An input's channels into an output, as they come."""

from __future__ import annotations

import time

from ..blocks.base import cut_at_marks
from ..errors import InputError, warn
from ..model.geometry import Complexes
from ..recordings.recording import Tags
from .delivery import Delivery
from .engine import LINGER_S
from .inputs import Input
from .intake import Intake
from .passband import Stream


def record(given: Input, stream: Stream, delivery: Delivery) -> None:
    def take(snapshots: Complexes, marks: dict[int, Tags]) -> None:
        for piece in cut_at_marks(snapshots.copy(), intake.position, marks):
            delivery.put(*piece)

    intake = Intake(given.channels, take, lambda: [delivery], lambda: delivery.has_ended)
    given.attach(stream.block, intake)
    try:
        given.run(intake)
    except InputError as error:
        delivery.salvage(error)
        raise
    else:
        if failure := delivery.complete(
            time.monotonic() + LINGER_S if given.was_interrupted else None
        ):
            raise failure
    finally:
        delivery.close()
    for notice in delivery.notices(stream.decimation > 1):
        warn(notice)
