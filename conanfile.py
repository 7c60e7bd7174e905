"""The Conan 2 recipe of the header-only library."""
# mypy: disable-error-code="import-not-found,import-untyped"

import re
from pathlib import Path
from typing import Any

from conan import ConanFile
from conan.tools.build import check_min_cppstd
from conan.tools.files import copy
from conan.tools.layout import basic_layout


class Flowsplit(ConanFile):  # type: ignore[misc]  # Conan ships no types
    name = "flowsplit"
    description = "Splits the motion in a video into a steady and an oscillating part"
    license = "MIT"
    topics = ("optical-flow", "video", "vibration", "header-only")
    package_type = "header-library"
    settings: Any = "os", "arch", "compiler", "build_type"
    exports_sources = "include/*", "cmake/flowsplit-openmp.cmake", "LICENSE"
    no_copy_source = True
    test_package_folder = "tests/package/conan"

    def set_version(self) -> None:
        project = (Path(self.recipe_folder) / "CMakeLists.txt").read_text(encoding="utf-8")
        self.version = re.findall(r"project\(flowsplit VERSION (\S+)", project)[0]

    def layout(self) -> None:
        basic_layout(self)
        self.folders.build = "build/conan"
        self.folders.generators = "build/conan"

    def requirements(self) -> None:
        self.requires("xtensor/[>=0.24 <1]", transitive_headers=True)
        self.requires("eigen/[>=3.4 <6]", transitive_headers=True)

    def validate(self) -> None:
        if self.settings.get_safe("compiler.cppstd"):
            check_min_cppstd(self, 20)

    def package_id(self) -> None:
        self.info.clear()

    def package(self) -> None:
        copy(self, "include/*", self.source_folder, self.package_folder)
        copy(self, "cmake/*", self.source_folder, self.package_folder)
        copy(self, "LICENSE", self.source_folder, str(Path(self.package_folder) / "licenses"))

    def package_info(self) -> None:
        self.cpp_info.bindirs = []
        self.cpp_info.libdirs = []
        self.cpp_info.set_property("cmake_file_name", "flowsplit")
        self.cpp_info.set_property("cmake_target_name", "flowsplit::flowsplit")
        self.cpp_info.set_property("cmake_build_modules", ["cmake/flowsplit-openmp.cmake"])
        if self.settings.get_safe("os") in ("Linux", "FreeBSD"):
            self.cpp_info.system_libs = ["pthread"]
