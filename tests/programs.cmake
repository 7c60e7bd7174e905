# Compiles and runs users' programs: the C++ in the manual, so that it cannot go stale, and those that were written
# for earlier releases. They are one unit, so that the solvers are compiled once.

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
foreach(page models api architecture analysis trust new-clips long-clips track measuring)
    flowsplit_read_blocks("${PROJECT_SOURCE_DIR}/docs/${page}.md" "{\n" "}\n")
    string(APPEND snippets "${blocks}")
endforeach()

file(CONFIGURE OUTPUT programs.cpp @ONLY CONTENT [[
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

int main(int count, char** arguments) {
    if (count > 1 && std::string(arguments[1]) == "released") return release_a1ad124() + release_d783962();
    snippets();
    readme();
}
]])
add_executable(test_programs "${CMAKE_CURRENT_BINARY_DIR}/programs.cpp")
target_link_libraries(test_programs PRIVATE flowsplit::flowsplit)
target_include_directories(test_programs PRIVATE "${CMAKE_CURRENT_SOURCE_DIR}")
target_compile_options(test_programs PRIVATE -O0)  # they are short, and compile in a third of the time
flowsplit_share_instances(test_programs)

add_test(NAME released COMMAND test_programs released)
add_test(NAME manual COMMAND test_programs)
set_tests_properties(manual PROPERTIES PASS_REGULAR_EXPRESSION "period 8.00, amplitude 0.30, damping 0.020")
