# Any compiler replays the corpus. run.sh builds and runs the fuzzers themselves, with clang.
option(FLOWSPLIT_BUILD_FUZZERS "Build the libFuzzer targets" OFF)

add_executable(test_fuzz_corpus replay.cpp)
target_link_libraries(test_fuzz_corpus PRIVATE test_main flowsplit_media)
target_compile_definitions(test_fuzz_corpus PRIVATE FLOWSPLIT_CORPUS="${CMAKE_CURRENT_SOURCE_DIR}/corpus")
add_test(NAME fuzz_corpus COMMAND test_fuzz_corpus)

if(FLOWSPLIT_BUILD_FUZZERS)
    target_compile_options(flowsplit_media PUBLIC -fsanitize=fuzzer-no-link)
    target_compile_definitions(flowsplit_media PUBLIC _GLIBCXX_ASSERTIONS)
    add_executable(fuzzer fuzzer.cpp)
    target_link_options(fuzzer PRIVATE -fsanitize=fuzzer)
    target_link_libraries(fuzzer PRIVATE flowsplit_media)
endif()
