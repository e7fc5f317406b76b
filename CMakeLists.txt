cmake_minimum_required(VERSION 3.25)
project(oidc-bridge
  VERSION 0.4.0
  DESCRIPTION "Reverse proxy that keeps Auth0's legacy login endpoints working"
  LANGUAGES CXX)

option(BUILD_TESTING "Build the tests" ON)
set(SANITIZERS "" CACHE STRING "A value for -fsanitize=, such as address,undefined")

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")

find_program(CCACHE ccache)
if(CCACHE AND NOT CMAKE_CXX_COMPILER_LAUNCHER)
  set(CMAKE_CXX_COMPILER_LAUNCHER ${CMAKE_COMMAND} -E env CCACHE_BASEDIR=${PROJECT_SOURCE_DIR}
    CCACHE_NOHASHDIR=1 ${CCACHE})
endif()

add_compile_options(-Wall -Wextra -Wpedantic $<$<CXX_COMPILER_ID:GNU>:-Wshadow>
  -Wconversion -Wformat -Werror=format-security)
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
  # GCC 12 raises these falsely inside std::string and std::optional (GCC bugs 105329, 80635).
  add_compile_options(-Wno-restrict -Wno-maybe-uninitialized)
endif()

if(SANITIZERS)
  add_compile_options(-fsanitize=${SANITIZERS} -fno-sanitize-recover=all -fno-omit-frame-pointer)
  # GCC warns that ThreadSanitizer cannot see Asio's fences.
  add_compile_options($<$<CXX_COMPILER_ID:GNU>:-Wno-tsan>)
  add_compile_definitions(_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=${SANITIZERS})
elseif(NOT CMAKE_BUILD_TYPE STREQUAL "Debug")
  include(CheckIPOSupported)
  include(CheckPIESupported)
  include(CheckCXXCompilerFlag)
  check_ipo_supported(RESULT CMAKE_INTERPROCEDURAL_OPTIMIZATION OUTPUT reason)
  check_pie_supported()
  check_cxx_compiler_flag(-fcf-protection HAS_CF_PROTECTION)
  set(CMAKE_POSITION_INDEPENDENT_CODE ON)
  add_compile_options(-fstack-protector-strong -fstack-clash-protection -fno-semantic-interposition
    -fno-plt $<$<BOOL:${HAS_CF_PROTECTION}>:-fcf-protection> -U_FORTIFY_SOURCE -D_FORTIFY_SOURCE=2)
  if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
    # Over a whole program, GCC's allowance for inlining runs out before it reaches a login's path,
    # which costs 4% of the CPU. The last three are as at -O3, whose larger loops gain nothing.
    add_compile_options(--param=inline-unit-growth=150 --param=max-inline-insns-auto=30
      --param=max-inline-insns-single=200 --param=early-inlining-insns=14)
  endif()
  add_link_options(LINKER:-z,relro,-z,now,--as-needed)
endif()

set(Boost_USE_STATIC_LIBS ON)
find_package(Boost 1.81 CONFIG REQUIRED COMPONENTS url)
find_package(OpenSSL 3 REQUIRED)
find_package(ZLIB REQUIRED)

# Each folder is compiled as one unit, which makes a clean build and clang-tidy several times
# faster. -DCMAKE_UNITY_BUILD=OFF compiles file by file.
set(CMAKE_UNITY_BUILD ON CACHE BOOL "Compile each folder as one unit")
# GCC takes a source that such a unit includes for a header, and warns of its local types.
add_compile_options($<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
function(add_sources_by_folder target)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.cpp)
  list(REMOVE_ITEM sources main.cpp)
  foreach(source IN LISTS sources)
    get_filename_component(folder ${source} DIRECTORY)
    string(MAKE_C_IDENTIFIER "${target}_${folder}" group)
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
  endforeach()
  target_sources(${target} PRIVATE ${sources})
  set_target_properties(${target} PROPERTIES UNITY_BUILD_MODE GROUP)
endfunction()

add_subdirectory(rewrite)
add_subdirectory(config)
add_subdirectory(proxy)

# Built only on request. A container's build context has no tests.
if(EXISTS ${PROJECT_SOURCE_DIR}/tests/bench)
  add_subdirectory(tests/bench)
  add_subdirectory(tests/simulation)
endif()
if(BUILD_TESTING)
  enable_testing()
  add_subdirectory(tests/config_files)
  add_subdirectory(tests/fuzz)
  add_subdirectory(tests/unit)
endif()

include(deploy/install.cmake)
