#include <doctest/doctest.h>

#include <fstream>
#include <iterator>

#include "flowsplit/io/flo.hpp"
#include "flowsplit/io/npy.hpp"
#include "support/checks.hpp"
#include "support/random.hpp"

namespace flowsplit::test {
namespace {

using namespace std::string_literals;

/// A folder that lasts as long as a test.
struct FileFixture {
    std::filesystem::path folder =
        std::filesystem::temp_directory_path() / ("flowsplit-io-" + std::to_string(std::random_device{}()));
    std::filesystem::path path = folder / "file";

    FileFixture() { std::filesystem::create_directory(folder); }
    FileFixture(const FileFixture&) = delete;
    FileFixture& operator=(const FileFixture&) = delete;
    ~FileFixture() {
        std::error_code ignored;
        std::filesystem::remove_all(folder, ignored);
    }

    void put(const std::string& bytes) const { std::ofstream(path, std::ios::binary) << bytes; }

    void put_npy(const std::string& dictionary, const std::string& data, char version = 1) const {
        put("\x93NUMPY"s + version + '\0' + static_cast<char>(dictionary.size()) +
            std::string(version == 1 ? 1 : 3, '\0') + dictionary + data);
    }

    [[nodiscard]] std::string bytes() const {
        std::ifstream file(path, std::ios::binary);
        return detail::read_bytes(file, 1000);
    }
};

TEST_CASE_FIXTURE(FileFixture, "npy: either byte order and axis order, in every version") {
    const xt::xtensor<int, 2> expected{{1, 2, 3}, {256, -1, 6}};
    for (const char version : {'\1', '\2', '\3'}) {
        put_npy("{'descr': '<i2', 'fortran_order': False, 'shape': (2, 3), }\n",
                "\1\0\2\0\3\0\0\1\xff\xff\6\0"s, version);
        CHECK(same_bits(read_npy<int, 2>(path), expected));
        put_npy(R"({"shape":(2L,3L),"fortran_order":True,"descr":">i2"})", "\0\1\1\0\0\2\xff\xff\0\3\0\6"s,
                version);
        CHECK(same_bits(read_npy<int, 2>(path), expected));
    }
}

TEST_CASE_FIXTURE(FileFixture, "npy: half floats") {
    put_npy("{'descr': '>f2', 'fortran_order': False, 'shape': (4,)}", "\x3c\0\xc1\0\0\1\x7c\0"s);
    CHECK(same_bits(read_npy<float, 1>(path), xt::xtensor<float, 1>{1, -2.5F, 0x1p-24F, HUGE_VALF}));
}

TEST_CASE_FIXTURE(FileFixture, "npy: what is written has NumPy's layout, and comes back") {
    write_npy(path, xt::xtensor<std::uint8_t, 1>{7, 9});
    CHECK(
        bytes().starts_with("\x93NUMPY\1\0\x76\0{'descr': '|u1', 'fortran_order': False, 'shape': (2, )}"s));
    CHECK(bytes().substr(127) == "\n\7\x09");
    for (unsigned seed = 0; seed < 12; ++seed) {
        const auto flow = random_flow({seed % 4, 1 + seed % 3, 1 + seed * 600}, seed);
        write_npy(path, flow);
        CHECK(distance(read_npy<double, 4>(path), flow) == 0);
    }
    const auto flow = random_flow({2, 3, 4}, 1);
    write_npy(path, xt::view(flow, 1, xt::all(), xt::all(), 0));
    CHECK(read_npy<double, 2>(path)(2, 1) == flow(1, 2, 1, 0));
    CHECK(std::distance(std::filesystem::directory_iterator(folder), {}) == 1);
}

TEST_CASE_FIXTURE(FileFixture, "npy: bad files are named, with the cause") {
    const auto read = [&] { return read_npy<std::int16_t, 2>(path); };
    CHECK(refuses(read, path.string() + ": cannot open"));
    put("");
    CHECK(refuses(read, "empty"));
    const auto with = [&](const std::string& type, const std::string& shape) {
        put_npy("{'descr': " + type + ", 'fortran_order': False, 'shape': " + shape + "}",
                std::string(16, '\0'));
        return read;
    };
    CHECK(refuses(with("'<i2'", "(3, 3)"), "promises more"));
    CHECK(refuses(with("'<i2'", "(4294967296, 4294967296)"), "promises more"));
    CHECK(refuses(with("'<i2'", "(-1, 2)"), "corrupt"));
    CHECK(refuses(with("'<i2'", "(8,)"), "2 axes"));
    CHECK(refuses(with("'<u2'", "(2, 2)"), "do not fit"));
    CHECK(refuses(with("'<f4'", "(2, 2)"), "do not fit"));
    CHECK(refuses(with("'|O'", "(2, 2)"), "'|O'"));
    CHECK(refuses([&] { return write_npy(folder / "no" / "file", Mask{{true}}), 0; }, "cannot write"));
}

TEST_CASE_FIXTURE(FileFixture, "flo: the bytes of the format, and unknown vectors") {
    const std::string one_and_two = "\0\0\x80\x3f\0\0\0\x40"s;
    write_flo(path, xt::xtensor<double, 3>{{{1, 2}, {1, 2}}});
    CHECK(bytes() == "PIEH\2\0\0\0\1\0\0\0"s + one_and_two + one_and_two);

    write_flo(path, xt::xtensor<float, 3>{{{1e9F, -3}}, {{5, -1.1e9F}}, {{NAN, 0}}});
    const auto field = read_flo(path);
    REQUIRE(field.shape() == Shape{3, 1, 2});
    CHECK((field(0, 0, 0) == 1e9F && field(0, 0, 1) == -3));
    CHECK(std::all_of(field.data() + 2, field.data() + 6, [](float value) { return std::isnan(value); }));
}

TEST_CASE_FIXTURE(FileFixture, "flo: bad files and fields") {
    const auto read = [&](const std::string& contents) {
        put(contents);
        return [&] { return read_flo(path); };
    };
    CHECK(refuses(read("PIEH\2\0\0\0\1\0\0\0"s + std::string(15, '\0')), "truncated"));
    CHECK(refuses(read("PIEH\xff\xff\xff\x7f\xff\xff\xff\x7f"s), "truncated"));
    CHECK(refuses(read("PIEH\xff\xff\xff\xff\1\0\0\0"s), "corrupt"));
    CHECK(refuses(read("P5 2 2 255 abcd"), ".flo"));
    CHECK(refuses([&] { return write_flo(path, xt::xtensor<float, 3>{{{1, 2, 3}}}), 0; }, "1 x 1 x 3"));
}

}  // namespace
}  // namespace flowsplit::test
