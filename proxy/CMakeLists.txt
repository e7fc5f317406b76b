find_package(CLI11 REQUIRED)
find_package(Threads REQUIRED)
# The package's CMake config would also demand the libraries of its HTTP server and client.
find_library(PROMETHEUS_CORE_LIBRARY prometheus-cpp-core REQUIRED)

foreach(type html css js)
  set(file ${PROJECT_SOURCE_DIR}/dashboards/status/status.${type})
  file(READ ${file} status_${type})
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${file})
endforeach()
configure_file(admin/status_page.cpp.in status_page.cpp @ONLY)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
list(FILTER sources EXCLUDE REGEX "/cli/main.cpp$")
add_library(proxy STATIC ${sources} ${CMAKE_CURRENT_BINARY_DIR}/status_page.cpp)
set_source_files_properties(telemetry/process.cpp PROPERTIES
  COMPILE_DEFINITIONS OIDC_BRIDGE_VERSION="${PROJECT_VERSION}")
target_link_libraries(proxy
  PUBLIC config OpenSSL::SSL
  PRIVATE Boost::headers Threads::Threads ZLIB::ZLIB ${PROMETHEUS_CORE_LIBRARY})

add_executable(oidc-bridge cli/main.cpp)
set_target_properties(oidc-bridge PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
target_link_libraries(oidc-bridge PRIVATE proxy CLI11::CLI11)
