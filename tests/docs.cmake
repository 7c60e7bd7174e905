# Compiles and runs the C++ in the manual, so that it cannot go stale.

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

function(flowsplit_add_docs_test name source)
    file(CONFIGURE OUTPUT ${name}.cpp CONTENT "@source@" @ONLY)
    add_executable(test_${name} "${CMAKE_CURRENT_BINARY_DIR}/${name}.cpp")
    target_link_libraries(test_${name} PRIVATE flowsplit::flowsplit)
    target_include_directories(test_${name} PRIVATE "${CMAKE_CURRENT_SOURCE_DIR}")
    target_compile_options(test_${name} PRIVATE -O0)  # they are short, and compile in a third of the time
    add_test(NAME ${name} COMMAND test_${name})
endfunction()

flowsplit_read_blocks("${PROJECT_SOURCE_DIR}/README.md" "" "")
set(readme "${blocks}")

# The pages' snippets are statements, with a clip called `frames` at hand. They share a program with the README's,
# and run before it, so that the solvers are compiled once.
set(snippets "")
foreach(page models api architecture analysis trust new-clips long-clips track measuring)
    flowsplit_read_blocks("${PROJECT_SOURCE_DIR}/docs/${page}.md" "{\n" "}\n")
    string(APPEND snippets "${blocks}")
endforeach()
flowsplit_add_docs_test(manual "${readme}
#include <iostream>

#include \"support/scene.hpp\"

const bool ran = [] {
const flowsplit::test::Scene scene{.shape = {9, 16, 24}, .pan = {0.3, 0}, .swing = {0, 0.2}};
const xt::xtensor<std::uint8_t, 3> frames = xt::cast<std::uint8_t>(200 * scene.render());
${snippets}return true;
}();
")
set_tests_properties(manual PROPERTIES PASS_REGULAR_EXPRESSION "period 8.00, amplitude 0.30, damping 0.020")
