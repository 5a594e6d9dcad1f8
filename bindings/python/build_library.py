"""The wheel's build step: it compiles the C ABI into the package."""

import os
import re
import shutil
import subprocess
import sysconfig
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


def platform_of(library: str) -> str:
    """The wheel's tag. The library needs only glibc, so on Linux the newest version of that which it names decides."""
    platform = sysconfig.get_platform().replace("-", "_").replace(".", "_")
    minors = [int(minor) for minor in re.findall(rb"\0GLIBC_2\.(\d+)", Path(library).read_bytes())]
    if not platform.startswith("linux_") or not minors:
        return platform
    return platform.replace("linux", f"manylinux_2_{max(*minors, 17)}")


class BuildLibrary(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if shutil.which("go") is None:
            raise RuntimeError(
                "building unbraid from source needs Go and a C compiler: install both, or install a wheel"
            )
        self.folder = tempfile.TemporaryDirectory()
        # An editable install imports the package from the checkout.
        place = os.path.join(self.root, "bindings", "python", "unbraid") if version == "editable" else self.folder.name
        library = os.path.join(place, "libunbraid.so")
        command = ["go", "build", "-buildmode=c-shared", "-trimpath", "-ldflags=-s -w", "-o", library]
        subprocess.run([*command, "./bindings/capi"], cwd=self.root, env=os.environ | {"CGO_ENABLED": "1"}, check=True)
        if version != "editable":
            build_data["force_include"][library] = "unbraid/libunbraid.so"
        build_data.update(pure_python=False, tag=f"py3-none-{platform_of(library)}")
