add_library(fuzz-targets STATIC)
add_sources_by_folder(fuzz-targets)
target_link_libraries(fuzz-targets PUBLIC proxy)

# Only Clang can link it; with any compiler it is there for clang-tidy.
add_executable(fuzzer EXCLUDE_FROM_ALL main.cpp)
target_link_libraries(fuzzer PRIVATE fuzz-targets)
target_link_options(fuzzer PRIVATE -fsanitize=fuzzer)
