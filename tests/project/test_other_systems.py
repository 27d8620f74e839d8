"""Advice that suits the system, the match with GNU Radio's pybind11, and doing without Linux."""

import fcntl
import os
import platform
import re
import shutil
import socket
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
import yaml
from gnuradio.gr import gr_python
from support.files import ROOT

from gnuradio.nullsteer import installation, native
from gnuradio.nullsteer.model import nec_engine
from gnuradio.nullsteer.radios import rtl_tcp
from gnuradio.nullsteer.recordings.formats import Hints
from gnuradio.nullsteer.recordings.pipes import Pipes

RELEASES = {
    "debian 12": {"ID": "debian", "VERSION_CODENAME": "bookworm"},
    "debian 13": {"ID": "debian", "VERSION_CODENAME": "trixie"},
    "mint": {"ID": "linuxmint", "ID_LIKE": "ubuntu debian"},
    "fedora": {"ID": "fedora"},
}


@pytest.fixture
def pretend(tmp_path, monkeypatch):
    """A system by name, and on it the system's Python, a venv or conda's."""

    def release(system):
        if system not in RELEASES:
            raise FileNotFoundError
        return RELEASES[system]

    def to_be(system, python="system"):
        monkeypatch.setattr(platform, "freedesktop_os_release", lambda: release(system))
        monkeypatch.setattr(sys, "base_prefix", str(tmp_path))
        monkeypatch.setattr(sys, "prefix", str(tmp_path / "venv" if python == "venv" else tmp_path))
        if python == "conda":
            (tmp_path / "conda-meta").mkdir()

    return to_be


@pytest.mark.parametrize(
    ("system", "python", "package", "advice"),
    [
        ("debian 12", "system", "PyYAML", "sudo apt install python3-yaml"),
        ("debian 12", "system", "scikit-rf", '"Extras"'),
        ("debian 13", "system", "scikit-rf", "sudo apt install python3-scikit-rf"),
        ("debian 13", "system", "clarabel", '"Extras"'),
        ("debian 13", "venv", "clarabel", f"pip install clarabel numpy=={np.__version__}"),
        ("debian 13", "venv", "SoapySDR", "sudo apt install python3-soapysdr"),
        ("mint", "system", "nec2c", "sudo apt install nec2c"),
        ("fedora", "system", "h5py", "install h5py with this system's package manager"),
        ("debian 12", "conda", "clarabel", "-c conda-forge clarabel"),
        ("debian 12", "conda", "PyQt5", "-c conda-forge pyqt=5"),
        ("debian 12", "conda", "nec2c", "sudo apt install nec2c"),
        ("macos", "conda", "nec2c", "install nec2c with this system's package manager"),
    ],
)
def test_a_package_is_asked_of_what_can_install_it(pretend, system, python, package, advice):
    pretend(system, python)
    assert advice in installation.how_to_install(package)


@pytest.mark.parametrize(
    ("error", "advice"),
    [
        (ModuleNotFoundError(name="gnuradio.gr"), "-c conda-forge gnuradio"),
        (ModuleNotFoundError(name="gnuradio.nullsteer._native"), "activated"),
        (ModuleNotFoundError("No module named 'numpy'", name="numpy"), "conda-forge numpy"),
        (ImportError('type "x" referenced unknown base type "gr::block"'), "activated"),
        (ImportError("numpy.core.multiarray failed to import"), "--force-reinstall numpy"),
        (ImportError("libstdc++.so.6: version `GLIBCXX_3.4.32' not found"), "activated"),
        (ImportError("cannot import name 'uhd' from 'gnuradio' (x)"), "conda-forge gnuradio-uhd"),
    ],
)
def test_a_failed_import_in_conda_is_mended_in_conda(pretend, tmp_path, error, advice):
    pretend("debian 12", "conda")
    said = installation.explain_import_failure(error)
    assert advice in said
    assert str(tmp_path) in said
    assert not re.search("apt install|/usr/bin/python3 -m venv|PyPI|the system's", said)


def test_conda_has_its_own_blocks_and_programs(pretend, tmp_path):
    pretend("debian 12", "conda")
    assert installation.grc_system_folders() == (f"{tmp_path}/share/gnuradio/grc/blocks",)
    (tmp_path / "bin").mkdir()
    (tmp_path / "bin/nec2c").touch(0o755)
    assert nec_engine.find_engine() == str(tmp_path / "bin/nec2c")


def test_the_recipe_has_this_version():
    recipe = yaml.safe_load((ROOT / "conda/recipe.yaml").read_text())
    assert recipe["package"]["version"] == native.module.version


def tag_of(binary):
    return re.search(rb"__pybind11_internals_v\w+__", Path(binary).read_bytes())[0].decode()


def build_against(tag, folder):
    """Builds a module for a GNU Radio that has that tag and nothing else."""
    (folder / "gnuradio/gr").mkdir(parents=True)
    (folder / "gnuradio/__init__.py").touch()
    (folder / "gnuradio/gr/gr_python.so").write_bytes(b"\0\1" + tag.encode() + b"\0")
    (folder / "tag.cc").write_text(
        "#include <pybind11/pybind11.h>\nextern const char tag[] = PYBIND11_INTERNALS_ID;\n"
    )
    (folder / "CMakeLists.txt").write_text(
        f"""cmake_minimum_required(VERSION 3.18)
        project(tag CXX)
        include("{ROOT}/cmake/match_pybind11.cmake")
        add_library(tag STATIC tag.cc)
        target_link_libraries(tag pybind11::module)
        target_compile_definitions(tag PRIVATE ${{pybind11_tag_definitions}})
        """
    )
    return subprocess.run(
        'cmake -B build -G Ninja -DPYTHON_EXECUTABLE="$PYTHON" && cmake --build build',
        shell=True,
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(folder), "PYTHON": sys.executable},
        capture_output=True,
        text=True,
        check=False,
    )


@pytest.mark.slow
@pytest.mark.parametrize("compiler", ["", "_clang_libstdcpp_cxxabi1002"])
def test_the_build_takes_the_compiler_from_gnu_radios_tag(compiler, tmp_path):
    tag = re.match(r"\D+11\D+\d+", tag_of(gr_python.__file__))[0] + compiler + "__"
    done = build_against(tag, tmp_path)
    assert done.returncode == 0, done.stderr
    assert tag_of(tmp_path / "build/libtag.a") == tag


@pytest.mark.slow
def test_the_build_stops_at_a_pybind11_with_other_tables(tmp_path):
    done = build_against("__pybind11_internals_v3__", tmp_path)
    assert done.returncode
    assert done.stderr.count("CMake Error") == 1
    assert "GNU Radio's is __pybind11_internals_v3__" in " ".join(done.stderr.split())


@pytest.mark.slow
def test_loops_are_shared_without_linuxs_calls(tmp_path):
    program, kernel = tmp_path / "share_out", ROOT / "lib/kernel"
    sources = (ROOT / "tests/support/share_out.cc", kernel / "base/parallel.cc")
    compiler = ["c++", "-std=c++17", "-pthread", "-Wall", "-Wextra", "-Werror", "-U__linux__"]
    subprocess.run([*compiler, "-I", kernel.parent, *sources, "-o", program], check=True)
    assert not re.search(b"sched_getaffinity|sem_init", program.read_bytes())
    for told, threads in (("0", min(os.cpu_count(), 4)), ("3", 3)):
        environment = os.environ | {"NULLSTEER_THREADS": told}
        assert int(subprocess.check_output(program, env=environment, timeout=60)) == threads


def test_a_pipe_is_read_where_it_cannot_be_widened(tmp_path, monkeypatch):
    monkeypatch.delattr(fcntl, "F_SETPIPE_SZ", raising=False)
    sent = np.arange(200, dtype=np.complex64).reshape(-1, 2)
    got = np.zeros_like(sent)
    os.mkfifo(path := tmp_path / "samples.cf32")
    with path.open("r+b", buffering=0) as writer:
        writer.write(sent.tobytes())
        with closing(Pipes([path], Hints("cf32_le", channels=2))) as pipes:
            assert pipes.read(got) == len(sent)
    assert np.array_equal(got, sent)


@pytest.mark.parametrize("is_named", [False, True])
def test_rtl_tcp_holds_little_where_unsent_bytes_cannot_be_limited(is_named, monkeypatch):
    monkeypatch.setattr(socket, "TCP_NOTSENT_LOWAT", 9999, raising=False)  # the system refuses it
    if not is_named:
        monkeypatch.delattr(socket, "TCP_NOTSENT_LOWAT")
    with (
        socket.create_server(("127.0.0.1", 0)) as listener,
        socket.create_connection(listener.getsockname()),
        rtl_tcp.Client(listener.accept()[0]).link as link,
    ):
        held = 0
        with pytest.raises(BlockingIOError):
            while True:
                held += link.send(bytes(4096))
    assert 0 < held < 2**19


def test_nec2c_runs_without_setpriv(tmp_path, monkeypatch):
    (tmp_path / "nec2c").symlink_to(nec_engine.find_engine())
    monkeypatch.setenv("PATH", str(tmp_path))
    assert not shutil.which("setpriv")
    assert "SEGMENTATION DATA" in nec_engine.geometry_of(("GW 1 5 0 0 .1 0 0 1.06 .002", "GE"))


@pytest.mark.parametrize(("system", "has_one"), [("linux", False), ("darwin", True)])
def test_only_macos_has_a_display_that_is_not_named(system, has_one, monkeypatch):
    for name in ("DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr(sys, "platform", system)
    assert installation.has_display() == has_one


@pytest.mark.slow
@pytest.mark.parametrize("setting", [{}, {"PYQTGRAPH_QT_LIB": "PyQt6"}])
def test_the_views_keep_to_gnu_radios_qt_beside_a_newer_one(setting, tmp_path):
    (tmp_path / "PyQt6").mkdir()
    for name in ("__init__", "QtCore"):
        (tmp_path / f"PyQt6/{name}.py").touch()
    program = "from gnuradio.nullsteer.views.base import pg; print(pg.Qt.QT_LIB)"
    said = subprocess.check_output(
        [sys.executable, "-c", program], cwd=tmp_path, env=os.environ | setting, text=True
    )
    assert said.split() == ["PyQt5"]
