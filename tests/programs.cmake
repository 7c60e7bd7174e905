# Compiles and runs users' programs: the C++ in the manual, so that it cannot go stale, and those that were written
# for earlier releases.

# Sets `blocks` to the cpp blocks of a page, each wrapped in `before` and `after`.
function(flowsplit_read_blocks page before after)
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${page}")
    file(READ "${page}" rest)
    set(found "")
    while(rest MATCHES "```cpp\n([^`]*)```(.*)")
        string(APPEND found "${before}${CMAKE_MATCH_1}${after}")
        set(rest "${CMAKE_MATCH_2}")
    endwhile()
    set(blocks "${found}" PARENT_SCOPE)
endfunction()

flowsplit_read_blocks("${PROJECT_SOURCE_DIR}/README.md" "" "")
string(REPLACE "int main()" "void readme()" readme "${blocks}")

# The pages' snippets are statements, with a clip called `frames` at hand.
set(snippets "")
foreach(page models api architecture analysis trust new-clips long-clips track measuring sample)
    flowsplit_read_blocks("${PROJECT_SOURCE_DIR}/docs/${page}.md" "{\n" "}\n")
    string(APPEND snippets "${blocks}")
endforeach()

file(CONFIGURE OUTPUT programs/programs.cpp @ONLY CONTENT [[
#define main release_d783962
#include "released/d783962/public_names.cpp"
#undef main

@readme@
#include <iostream>

#include "support/scene.hpp"

void snippets() {
const flowsplit::test::Scene scene{.shape = {9, 16, 24}, .pan = {0.3, 0}, .swing = {0, 0.2}};
const xt::xtensor<std::uint8_t, 3> frames = xt::cast<std::uint8_t>(200 * scene.render());
@snippets@}

#define main release_a1ad124
#include "released/public_names.cpp"
#undef main

#include <doctest/doctest.h>

TEST_CASE("programs that were written for earlier releases") {
    CHECK(release_a1ad124() == 0);
    CHECK(release_d783962() == 0);
}

TEST_CASE("the snippets of the manual") { CHECK_NOTHROW(snippets()); }

TEST_CASE("the program of the README" * doctest::skip()) { readme(); }
]])
flowsplit_add_suite(programs "${CMAKE_CURRENT_BINARY_DIR}/programs")

# What the README's program prints is checked from outside.
set(program $<IF:$<BOOL:${FLOWSPLIT_JOIN_TESTS}>,test_library,test_programs>)
add_test(NAME readme COMMAND $<TARGET_FILE:${program}> --no-skip "--test-case=*README")
set_tests_properties(readme PROPERTIES PASS_REGULAR_EXPRESSION "period 8.00, amplitude 0.30, damping 0.020")
