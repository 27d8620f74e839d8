"""Other people's decoders, and what they can read."""

import json

import numpy as np

RTL_433 = ("rtl_433", "-c", "0", "-R", "19", "-F", "json")


def nexus_packet(celsius, rate_hz, repeats=6):
    """A thermometer's: pulses of 0.5 ms, and a gap of 1 or 2 ms for each bit."""
    bits = f"{0x5A:08b}1000{round(10 * celsius):012b}1111{48:08b}"
    gaps_ms = [*(1 + int(bit) for bit in bits), 4] * repeats
    pulse = round(rate_hz / 2000)
    return np.concatenate([np.repeat([1, 0], [pulse, 2 * pulse * gap]) for gap in gaps_ms])


def temperatures(printed):
    return {json.loads(line)["temperature_C"] for line in printed.splitlines()}
