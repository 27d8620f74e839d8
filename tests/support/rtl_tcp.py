"""A command that serves rtl_tcp, and a client of it."""

import re
import socket
import struct
import subprocess
from contextlib import contextmanager

import numpy as np

from .files import COMMAND


@contextmanager
def serving(*words):
    command = [*COMMAND, *map(str, words), "--output", "rtl_tcp://:0"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            yield process, int(re.search(r"127.0.0.1:(\d+)", process.stderr.readline())[1])
        finally:
            process.terminate()


def client(port, **settings):
    return ask(socket.create_connection(("127.0.0.1", port), 30), **settings)


def ask(link, **settings):
    for name, value in settings.items():
        command = {"frequency": 1, "rate": 2, "ppm": 5}[name]
        link.sendall(struct.pack(">BI", command, int(value) % 2**32))
    return link


def take(link, count):
    got = bytearray()
    while len(got) < 2 * count:
        got += (more := link.recv(2 * count - len(got)))
        assert more, "the stream has ended"
    return (np.frombuffer(got, "u1") - 127.5).view(complex)


def peak_hz(samples, rate_hz):
    return np.fft.fftfreq(len(samples), 1 / rate_hz)[np.argmax(abs(np.fft.fft(samples)))]


def received(link, count):
    with link, link.makefile("rb") as stream:
        assert stream.read(12) == b"RTL0\0\0\0\5\0\0\0\x1d"
        return (np.frombuffer(stream.read(2 * count), "u1") - 127.5).view(complex)
