# conan create with no remote: two small recipes stand in for xtensor and Eigen, and wrap the system's headers.
source "$(dirname "$0")/../common.sh"

install_python_tools
export CONAN_HOME=$work/conan-home PATH=$tools/bin:$PATH
conan profile detect
conan export "$here/conan/system" --name=xtensor --version=system
conan export "$here/conan/system" --name=eigen --version=system
conan create "$source_copy" --no-remote --build=missing --profile:all="$here/conan/system/profile" \
    --conf 'tools.build:defines=["EXPECT_OPENMP=1"]'
