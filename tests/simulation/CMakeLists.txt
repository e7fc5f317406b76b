add_library(simulation STATIC EXCLUDE_FROM_ALL app_life.cpp)
target_link_libraries(simulation PUBLIC proxy)

add_executable(simulate EXCLUDE_FROM_ALL main.cpp)
target_link_libraries(simulate PRIVATE simulation)
