"""The system's xtensor or Eigen as a Conan package, chosen by --name, for use without a remote."""

from conan import ConanFile
from conan.tools.gnu import PkgConfig

# The pkg-config module, and the CMake file and target that Conan Center's recipe gives.
NAMES = {"xtensor": ("xtensor", "xtensor", "xtensor"), "eigen": ("eigen3", "Eigen3", "Eigen3::Eigen")}


class SystemHeaders(ConanFile):
    package_type = "header-library"

    def package_info(self):
        module, cmake_file, cmake_target = NAMES[self.name]
        self.cpp_info.includedirs = PkgConfig(self, module).includedirs
        self.cpp_info.bindirs = []
        self.cpp_info.libdirs = []
        self.cpp_info.set_property("cmake_file_name", cmake_file)
        self.cpp_info.set_property("cmake_target_name", cmake_target)
