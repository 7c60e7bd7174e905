find_package(benchmark CONFIG REQUIRED)
find_package(OpenCV REQUIRED COMPONENTS core imgproc imgcodecs video videoio optflow)

add_executable(flowsplit_bench main.cpp measure.cpp clips.cpp peers.cpp paper.cpp coherent.cpp track.cpp)
target_link_libraries(flowsplit_bench PRIVATE flowsplit::flowsplit benchmark::benchmark ${OpenCV_LIBS})
set_target_properties(flowsplit_bench PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)

# It replaces the library's threads, and so is a program of its own.
add_executable(flowsplit_cores cores.cpp clips.cpp)
target_link_libraries(flowsplit_cores PRIVATE flowsplit::flowsplit benchmark::benchmark ${OpenCV_LIBS})

add_executable(flowsplit_library_calls library_calls.cpp)
target_link_libraries(flowsplit_library_calls PRIVATE flowsplit::flowsplit)
