"""Puts librespin and respind into the package.

They are compiled from the checkout around this folder, unless RESPIN_BUILD_DIR names a build
directory that holds them.
"""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

from setuptools import Distribution, setup
from setuptools.command.build_py import build_py

try:
    from setuptools.command.bdist_wheel import bdist_wheel  # type: ignore[import]
except ImportError:  # before setuptools 70.1
    from wheel.bdist_wheel import bdist_wheel  # type: ignore[import]

ROOT = Path(__file__).resolve().parent.parent.parent
# The library looks for its daemon in ../bin.
PROGRAMS = ("lib/librespin.so", "bin/respind")


def project_version() -> str:
    project = ROOT / "CMakeLists.txt"
    found = project.is_file() and re.search(r"project\(respin VERSION (\S+)", project.read_text())
    if not found:
        raise SystemExit("respin: build this package within a whole checkout of Respin")
    return found[1]


def compile_programs(folder: Path) -> None:
    generator = ["-G", "Ninja"] if shutil.which("ninja") else []
    jobs = os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL") or str(len(os.sched_getaffinity(0)))
    try:
        subprocess.run(["cmake", "-S", str(ROOT), "-B", str(folder), *generator,
                        "-DRESPIN_TESTS=OFF"], check=True)
        subprocess.run(["cmake", "--build", str(folder), "--parallel", jobs], check=True)
    except (OSError, subprocess.CalledProcessError) as failure:
        raise SystemExit(
            f"respin: cannot compile the daemon: {failure}\nIt needs a C compiler, CMake, "
            "pkg-config and the headers of libuv, Jansson, zlib, GSL, libsodium and ISA-L; see "
            "docs/python.md.") from failure


class BuildWithPrograms(build_py):
    def run(self) -> None:
        if getattr(self, "editable_mode", False):
            raise SystemExit("respin: an editable install would lack the daemon; drop -e")
        super().run()
        built = os.environ.get("RESPIN_BUILD_DIR")
        if built:
            self.copy_programs(Path(built))
            return
        with tempfile.TemporaryDirectory() as folder:
            compile_programs(Path(folder))
            self.copy_programs(Path(folder))

    def copy_programs(self, folder: Path) -> None:
        for name in PROGRAMS:
            if not (folder / name).is_file():
                raise SystemExit(f"respin: there is no {folder / name}; RESPIN_BUILD_DIR must be "
                                 "the absolute path of a finished build")
            target = Path(self.build_lib, "respin", name)
            target.parent.mkdir(exist_ok=True)
            shutil.copy(folder / name, target)


class NativeDistribution(Distribution):
    def has_ext_modules(self) -> bool:
        return True


class WheelForAnyPython(bdist_wheel):  # type: ignore[misc]
    """The library is called through ctypes, so only the platform matters."""

    def get_tag(self) -> tuple[str, str, str]:
        return "py3", "none", super().get_tag()[2]


setup(version=project_version(), distclass=NativeDistribution,
      cmdclass={"build_py": BuildWithPrograms, "bdist_wheel": WheelForAnyPython})
