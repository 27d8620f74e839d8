"""Runs what the docs tell users to run: every `nullsteer` line of a sh block, and every python
block.
"""

import re
import shlex
import shutil
import subprocess
import sys

import numpy as np
import pytest
import sigmf
from gnuradio import nullsteer
from support.files import ROOT, cli, write_sigmf
from support.heimdall import Heimdall
from support.serving import Server, eventually
from support.signals import mismatched, mixture

from gnuradio.nullsteer.cli import main
from gnuradio.nullsteer.receiver import settings_file
from gnuradio.nullsteer.web.routes import ROUTES

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks_of(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)


def commands_of(page, language):
    lines = (line for block in blocks_of(page, language) for line in block.splitlines())
    split = (
        shlex.split(line, comments=True)
        for line in lines
        if re.match(r"(scripts/)?nullsteer ", line)
    )
    return [words[1:] for words in split]


@pytest.fixture
def workplace(here, rng, monkeypatch):
    """The files that the guides assume a user to have."""
    monkeypatch.setenv("HOME", str(here))
    shutil.copytree(ROOT / "examples", here / "examples")
    shutil.copy(ROOT / "examples/line7.yaml", here / "array.yaml")
    write_sigmf(
        here / "scene.sigmf-meta",
        nullsteer.simulate(nullsteer.load_scene("examples/scene.yaml")).samples,
        433.92e6,
    )
    array, delays, gains = (
        nullsteer.load_array("array.yaml"),
        rng.uniform(-9, 9, 7),
        np.exp(7j * rng.random(7)),
    )
    signatures = [np.ones(7), *array.steering(433.92e6, [30, 75, 110])]
    for name, signature in zip(("common", "p1", "p2", "check"), signatures, strict=True):
        samples = mismatched(mixture(rng, [signature], [0], 20, 16384)[0], delays, gains)
        write_sigmf(here / f"{name}.sigmf-meta", samples, 433.92e6)
    kraken = nullsteer.load_array("examples/kraken.yaml").steering(433.92e6, [288, 150])
    return mixture(rng, kraken, [0, 30], 20, 2**16)[0]


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if commands_of(page, "sh") or blocks_of(page, "python")],
    ids=lambda page: page.name,
)
def test_the_commands_and_code_run(page, workplace, here, soapy_environment):
    with Heimdall(workplace, 2**16) as server:
        stand_ins = {
            "kraken://krakensdr.local": server.url,
            "soapy://driver=lime": "soapy://driver=lime",
        }
        for words in commands_of(page, "sh"):
            assert all("://" not in word or word in stand_ins for word in words)
            environment = soapy_environment | {"HOME": str(here)}
            printed = cli(*(stand_ins.get(word, word) for word in words), env=environment).stdout
            if "check.sigmf-meta" in words:
                assert float(printed.splitlines()[1].split("°")[0]) == pytest.approx(110, abs=0.1)
    for code in blocks_of(page, "python"):
        subprocess.run([sys.executable, "-c", code], check=True)
    for written in here.glob("*.sigmf-meta"):
        sigmf.sigmffile.fromfile(str(written)).validate()


def test_the_worked_example_of_auto_has_the_numbers_that_its_script_prints():
    command = [sys.executable, ROOT / "examples/auto_stages.py"]
    printed = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    text = (ROOT / "docs/auto.md").read_text().replace("−", "-")
    for name, sinr_db in re.findall(r"  (\S.*?) +(\S+)\n", printed.partition("SINR")[2]):
        (shown,) = re.findall(rf"\| `?{name}`? \| (\S+) dB", text)
        assert float(shown) == pytest.approx(float(sinr_db), abs=0.5), name
    shown = np.array(re.findall(r"-?\d+\.\d", text), float)
    for number in re.findall(r"-?\d+\.\d", printed):
        assert abs(shown - float(number)).min() <= 0.5, number


def test_commands_that_need_hardware_at_least_parse():
    commands = [words for page in PAGES for words in commands_of(page, "text")]
    assert commands
    for verb, *arguments in commands:
        main.nullsteer.get_command(None, verb).make_context(verb, arguments)


def test_the_yaml_in_the_reference_loads(here):
    array, scene = blocks_of(ROOT / "docs/files.md", "yaml")
    (here / "array.yaml").write_text(array)
    (here / "scene.yaml").write_text(scene)
    assert (
        len(nullsteer.load_array("array.yaml")),
        len(nullsteer.load_scene("scene.yaml").sources),
    ) == (7, 2)


def test_the_manual_has_every_key_of_the_settings_and_its_own_file_loads(here):
    page = ROOT / "docs/receiver.md"
    (here / "settings.yaml").write_text(*blocks_of(page, "yaml"))
    assert len(settings_file.read_settings(here / "settings.yaml").passbands) == 2
    assert [key for key in settings_file.KEYS if f"`{key}`" not in page.read_text()] == []


def test_the_reference_names_every_verb_flag_and_public_name():
    verbs, everything = (
        (ROOT / "docs/commands.md").read_text(),
        "".join(page.read_text() for page in PAGES),
    )
    for verb in main.VERBS:
        assert f"`{verb}" in verbs
        for parameter in main.nullsteer.get_command(None, verb).params:
            assert parameter.opts[0] in everything or parameter.opts[0][0] != "-"
    assert [name for name in nullsteer.__all__ if name not in everything] == []


def test_the_api_s_page_has_every_route_and_every_key_of_the_state(tmp_path):
    text = (ROOT / "docs/api.md").read_text()
    for method, path, _ in (each for each in ROUTES if each[1].startswith("/api")):
        assert f"`{method} {path.replace('{name}', 'NAME')}" in text
    with Server(tmp_path / "kept") as server:
        eventually(lambda: server.state()["input"]["health"])
        state = server.state()
        (script,) = blocks_of(ROOT / "docs/api.md", "py")
        script = script.replace("6855", str(server.port))
        printed = subprocess.run([sys.executable, "-c", script], check=True, capture_output=True)
        assert float(printed.stdout.split()[0]) > 20
    text += (ROOT / "docs/receiver.md").read_text()
    parts = (state, state["input"], *state["input"]["health"], *state["passbands"])
    assert [key for part in parts for key in part if f"`{key}`" not in text] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    assert page.name == "README.md" or f"docs/{page.name}" in (ROOT / "README.md").read_text()
    for link in re.findall(r"\]\(([^)]+)\)", page.read_text()):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE) if anchor else []
        assert not anchor or anchor in [heading.lower().replace(" ", "-") for heading in headings]
