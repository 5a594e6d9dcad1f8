import importlib
import inspect
import re
import subprocess
import sys
from pathlib import Path

import pytest

import unbraid

CHECKOUT = Path(__file__).parents[3]


def described(name, value):
    yield name
    if inspect.isclass(value):
        yield from (f"{name}.{field}" for field in inspect.get_annotations(value))
        for member in vars(value):
            if not member.startswith("_") and inspect.isroutine(getattr(value, member)):
                yield from described(f"{name}.{member}", getattr(value, member))
    elif inspect.isroutine(value):
        for place, p in enumerate(inspect.signature(value).parameters.values()):
            where = f" at {place}" if p.kind == p.POSITIONAL_OR_KEYWORD else ""
            parameter = "**" if p.kind == p.VAR_KEYWORD else p.name
            optional = "" if p.default is p.empty else ", optional"
            yield f"{name}({parameter}{where}{optional})"


@pytest.mark.parametrize("module", ["unbraid", "unbraid.kernels", "unbraid.ray", "unbraid.sklearn", "unbraid.torch"])
def test_api_is_as_listed(module, request):
    names = importlib.import_module(module)
    lines = {f"{module}: {line}" for name in names.__all__ for line in described(name, getattr(names, name))}
    listing = CHECKOUT / "api" / "python.txt"
    promised = set(listing.read_text().splitlines())
    if request.config.getoption("update"):
        promised |= lines
        listing.write_text("".join(line + "\n" for line in sorted(promised, key=lambda line: line.split(":"))))
    assert lines == {line for line in promised if line.startswith(module + ":")}


def test_the_manuals_examples_run(tmp_path, images):
    (tmp_path / "demo").mkdir()
    unbraid.write_audio(tmp_path / "demo" / "mix.wav", images.sum(0), 8000)
    code = "".join(re.findall("```python\n(.*?)```", (CHECKOUT / "docs" / "python.md").read_text(), re.DOTALL))
    printed = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True)
    assert printed == "(3, 2, 16000) (16000,) (201, 13)\n30 (3, 2, 16000)\n"
