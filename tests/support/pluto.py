"""A stand-in for a Pluto's own server, iiod, on loopback. The real gr-iio and libiio talk to it."""

import errno
import socket
import threading
import time
from contextlib import suppress

import numpy as np

from .heimdall import Heimdall

FREQUENCY, RATE = "out_altvoltage0_RX_LO_frequency", "in_voltage_sampling_frequency"
_BUFFERS, _OVERFLOW = 4, 4  # that the kernel queues; the bit in the status register
_LIMITS = {FREQUENCY: (70e6, 6e9), "in_voltage0_hardwaregain": (-3, 71)}
_LIMITS["in_voltage1_hardwaregain"] = _LIMITS["in_voltage0_hardwaregain"]
_SHARED = ("sampling_frequency", "rf_bandwidth", "filter_fir_en")
_RATES = "BBPLL:983040000 DAC:122880000 T2:122880000 T1:61440000 TF:30720000 TXSAMP:30720000"


def _channel(name, way, files, scan=""):
    attributes = "".join(f'<attribute name="{key}" filename="{file}"/>' for key, file in files)
    return f'<channel id="{name}" type="{way}put">{scan}{attributes}</channel>'


def _description():
    def port(way, n):
        own = [(key, f"{way}_voltage{n}_{key}") for key in ("hardwaregain", "gain_control_mode")]
        shared = [(key, f"{way}_voltage_{key}") for key in _SHARED]
        return _channel(f"voltage{n}", way, own + shared)

    phy = port("in", 0) + port("in", 1) + port("out", 0)
    phy += _channel("altvoltage0", "out", [("frequency", FREQUENCY)])
    phy += _channel("out", "in", [("voltage_filter_fir_en", "in_out_voltage_filter_fir_en")])
    phy += '<attribute name="filter_fir_config"/><attribute name="tx_path_rates"/>'
    scan = '<scan-element index="{}" format="le:S12/16&gt;&gt;0"/>'
    converter = "".join(_channel(f"voltage{n}", "in", [], scan.format(n)) for n in range(4))
    converter += '<debug-attribute name="direct_reg_access"/>'
    rules = (
        "<!ELEMENT context ANY><!ELEMENT device ANY><!ELEMENT channel ANY>"
        "<!ELEMENT attribute EMPTY><!ELEMENT debug-attribute EMPTY><!ELEMENT scan-element EMPTY>"
    )
    for element, keys in {
        "context": "name",
        "device": "id name",
        "channel": "id type",
        "attribute": "name filename",
        "debug-attribute": "name",
        "scan-element": "index format",
    }.items():
        rules += f"<!ATTLIST {element} {' '.join(f'{key} CDATA #IMPLIED' for key in keys.split())}>"
    return (
        f'<?xml version="1.0"?><!DOCTYPE context [{rules}]><context name="xml">'
        f'<device id="iio:device0" name="ad9361-phy">{phy}</device>'
        f'<device id="iio:device1" name="cf-ad9361-lpc">{converter}</device></context>'
    ).encode()


class Pluto:
    """Both receivers hear a carrier at `carrier_hz`, in real time. Samples that nobody fetches are
    lost in whole buffers, which only a bit in a register shows. `stalls` maps a buffer's number to
    the seconds for which the link is held up before it.
    """

    def __init__(self, carrier_hz, stalls=()):
        self._carrier_hz, self._stalls = carrier_hz, dict(stalls)
        self.values = {FREQUENCY: "2400000000", RATE: "30720000", "tx_path_rates": _RATES}
        self.lost = self._status = self._position = self._count = 0
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.url = f"pluto://ip:127.0.0.1:{self._listener.getsockname()[1]}"

    def __enter__(self):
        threading.Thread(target=self._accept, daemon=True).start()
        return self

    def __exit__(self, *details):
        Heimdall.close(self._listener)

    def _accept(self):
        with suppress(OSError):
            while True:
                link = self._listener.accept()[0]
                link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                threading.Thread(target=self._serve, args=(link,), daemon=True).start()

    def _serve(self, link):
        with link, link.makefile("rb") as lines, suppress(OSError):
            while (line := lines.readline()) and b"EXIT" not in line:
                if words := line.decode().split():
                    link.sendall(self._answer(words[0], words[1:], lines))

    def _answer(self, command, words, lines):
        if command == "VERSION":
            return b"0.24.0000000\n"
        if command == "PRINT":
            return _counted(_description()) + b"\n"
        if command == "OPEN":
            self._began_at, self._position = time.monotonic(), 0
        elif command == "READBUF":
            return f"{words[1]}\n0000000f\n".encode() + self._buffer(int(words[1]) // 8)
        elif command == "READ":
            name = _file_of(words[1:])
            value = hex(self._status) if "reg_access" in name else self.values.get(name, "0")
            return _counted(value.encode() + b"\0") + b"\n"
        elif command == "WRITE":
            value = lines.read(int(words[-1])).rstrip(b"\0").decode()
            is_taken = self._write(_file_of(words[1:-1]), value)
            return f"{words[-1] if is_taken else -errno.EINVAL}\n".encode()
        return b"0\n" if command in ("OPEN", "CLOSE", "TIMEOUT", "SET") else b"-22\n"

    def _write(self, name, value):
        if name in _LIMITS and not _LIMITS[name][0] <= float(value) <= _LIMITS[name][1]:
            return False
        if "reg_access" in name and " " in value:  # a one clears its bit
            self._status &= ~int(value.split()[1], 0)
        self.values[RATE if name.endswith("sampling_frequency") else name] = value
        return True

    def _buffer(self, length):
        time.sleep(self._stalls.get(self._count, 0))
        rate_hz, self._count = float(self.values[RATE]), self._count + 1
        ready = int(((time.monotonic() - self._began_at) * rate_hz - self._position) // length)
        if ready > _BUFFERS:
            lost = (ready - _BUFFERS) * length
            self._position, self.lost = self._position + lost, self.lost + lost
            self._status |= _OVERFLOW
        times = (self._position + np.arange(length)) / rate_hz
        self._position += length
        time.sleep(max(self._began_at + times[-1] - time.monotonic(), 0))
        offset_hz = self._carrier_hz - float(self.values[FREQUENCY])
        carrier = 1000 * np.exp(2j * np.pi * offset_hz * times) * (abs(offset_hz) < rate_hz / 2)
        return np.rint(np.outer(carrier, [1, 1j]).view(float)).astype("<i2").tobytes()


def _counted(data):
    return f"{len(data)}\n".encode() + data


def _file_of(words):
    if words[0] not in ("INPUT", "OUTPUT"):
        return words[-1]
    way, channel, key = words[0][:-3].lower(), *words[1:]
    if key == "frequency":
        return FREQUENCY
    return f"{way}_{'voltage' if key in _SHARED else channel}_{key}"
