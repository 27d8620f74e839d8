"""The GRC files must keep step with the blocks that they make."""

import ast
import inspect
import re

import pytest
import yaml
from gnuradio import nullsteer
from mako.template import Template
from support.files import ROOT

from gnuradio.nullsteer import native

FILES = {
    path.name.split(".")[0]: yaml.safe_load(path.read_text())
    for path in (ROOT / "grc").glob("*.block.yml")
}
BLOCKS = sorted(name.removeprefix("nullsteer_") for name in FILES if name.startswith("nullsteer_"))
OPTIONS = {
    "beamformer": native.module.beamformer_options,
    "d3ls_estimator": native.module.d3ls_options,
}
# Where GRC's field has another name than the argument that it feeds
RENAMED = {"recording": "path", "scene": "sources", "endless": "samples"}


def arguments_of(function):
    """Names in order. pybind11 gives its signature only as the first line of the docstring."""
    try:
        parameters = inspect.signature(function).parameters.values()
        return [
            each.name
            for each in parameters
            if each.kind != each.VAR_KEYWORD and each.name != "self"
        ]
    except ValueError:
        return re.findall(r", (\w+): ", function.__doc__.splitlines()[0])


def rendered(template, fields):
    values = {field: f"field_{field}" for field in fields} | {"id": "it", "gui_hint": lambda: "%s"}
    return ast.parse(Template(template).render(**values)).body[0].value


def bound(call, names):
    assert len(call.args) <= len(names)
    return dict(zip(names, call.args, strict=False)) | {
        word.arg: word.value for word in call.keywords
    }


@pytest.mark.parametrize("name", BLOCKS)
def test_each_field_feeds_the_argument_of_its_name(name):
    file, block = FILES[f"nullsteer_{name}"], getattr(nullsteer, name)
    fields = [parameter["id"] for parameter in file["parameters"]]
    names = arguments_of(block.__init__)
    more = [option for option in dir(OPTIONS.get(name, object)) if option[0] != "_"]
    if name == "direction_finder":
        from gnuradio.nullsteer.doa.finder import Finder

        more = arguments_of(Finder.__init__)[:-1]
    if name == "receiver_block":
        more = ["offset_hz", "width_hz", "demodulate", "squelch_db", "frozen"]
    call = rendered(file["templates"]["make"], fields)
    assert ast.unparse(call.func) == f"nullsteer.{name}"
    given = bound(call, names)
    assert given.keys() == {*names, *more}
    for argument, expression in given.items():
        assert re.search(rf"\bfield_{RENAMED.get(argument, argument)}\b", ast.unparse(expression))
    assert {*re.findall(r"field_(\w+)", ast.unparse(call)), "gui_hint"} >= set(fields)

    for callback in file["templates"].get("callbacks", ()):
        setter = rendered(callback, fields)
        # GRC would mistake a keyword for a variable of that name, so options go as a dictionary.
        for options in (word.value for word in setter.keywords):
            setter.keywords = [
                ast.keyword(key.value, value)
                for key, value in zip(options.keys, options.values, strict=True)
            ]
        takes = arguments_of(getattr(block, setter.func.id))
        for argument, expression in bound(setter, takes).items():
            assert argument in (*takes, *more)
            assert f"field_{argument}" in ast.unparse(expression)


def test_every_public_block_has_a_documented_file():
    from gnuradio import gr

    classes = {name: getattr(nullsteer, name) for name in nullsteer.__all__}
    kinds = (native.beamformer.__mro__[-3], gr.gateway.gateway_block, gr.hier_block2)
    assert (
        sorted(
            name for name, it in classes.items() if isinstance(it, type) and issubclass(it, kinds)
        )
        == BLOCKS
    )
    for name, file in FILES.items():
        assert file["category"].startswith("[nullsteer]")
        ports = [
            port["id"]
            for side in ("inputs", "outputs")
            for port in file.get(side, ())
            if "id" in port
        ]
        assert all(f"Message {port}" in file["documentation"] for port in ports), name


def test_the_beamformers_documentation_names_every_field():
    file = FILES["nullsteer_beamformer"]
    labels = [each["label"].split(" (")[0] for each in file["parameters"][:-1]]
    assert [label for label in labels if label not in file["documentation"]] == []


def test_the_beamformers_menu_has_every_method():
    (field,) = (
        each for each in FILES["nullsteer_beamformer"]["parameters"] if each["id"] == "method"
    )
    assert field["options"] == native.module.method_names()


@pytest.mark.parametrize(("typed", "elevations"), [([], [0, 0]), ([30, 60], [30, 60])])
def test_the_beamformers_further_looks_get_their_elevations(typed, elevations):
    file = FILES["nullsteer_beamformer"]
    call = rendered(file["templates"]["make"], [each["id"] for each in file["parameters"]])
    fields = {"more_looks": [10, 200], "more_looks_el_deg": typed, "angles": "azimuth"}
    names = {f"field_{name}": value for name, value in fields.items()} | {"nullsteer": nullsteer}
    expression = next(word.value for word in call.keywords if word.arg == "more_looks")
    assert eval(ast.unparse(expression), names) == [*zip([10, 200], elevations, strict=True)]
