find_package(CLI11 REQUIRED)
find_package(PostgreSQL REQUIRED)
find_package(SQLite3 3.35 REQUIRED)
find_package(Threads REQUIRED)
# The package's CMake config would also demand the libraries of its HTTP server and client.
find_library(PROMETHEUS_CORE_LIBRARY prometheus-cpp-core REQUIRED)

file(GLOB page CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/dashboards/status/[a-z]*.*)
list(FILTER page INCLUDE REGEX "\\.(html|css|js)$")
foreach(file IN LISTS page)
  cmake_path(GET file FILENAME name)
  string(REGEX MATCH "[a-z]+$" type ${name})
  file(READ ${file} content)
  string(APPEND page_files "PageFile{\"/${name}\", ${type}, R\"embedded(${content})embedded\"},\n")
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${file})
endforeach()
configure_file(admin/status_page.cpp.in status_page.cpp @ONLY)

foreach(type html css js)
  set(file ${PROJECT_SOURCE_DIR}/dashboards/report/report.${type})
  file(READ ${file} report_${type})
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${file})
endforeach()
configure_file(cli/report_page.cpp.in report_page.cpp @ONLY)

add_library(proxy STATIC
  ${CMAKE_CURRENT_BINARY_DIR}/status_page.cpp ${CMAKE_CURRENT_BINARY_DIR}/report_page.cpp)
add_sources_by_folder(proxy)
target_compile_definitions(proxy PRIVATE OIDC_BRIDGE_VERSION="${PROJECT_VERSION}")
# The last three are for speed: the allocator reuses memory better than Asio's own small cache.
target_compile_definitions(proxy PUBLIC BOOST_ASIO_SEPARATE_COMPILATION BOOST_ASIO_NO_DEPRECATED
  BOOST_ASIO_DISABLE_AWAITABLE_FRAME_RECYCLING BOOST_ASIO_DISABLE_STD_ALIGNED_ALLOC
  BOOST_ASIO_DISABLE_BOOST_ALIGN)
target_link_libraries(proxy
  PUBLIC config OpenSSL::SSL
  PRIVATE Boost::headers Threads::Threads ZLIB::ZLIB ${PROMETHEUS_CORE_LIBRARY}
    PostgreSQL::PostgreSQL SQLite::SQLite3)

add_executable(oidc-bridge main.cpp)
set_target_properties(oidc-bridge PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
target_link_libraries(oidc-bridge PRIVATE proxy CLI11::CLI11)

# Optional: tcmalloc reuses the block that was freed last, which is still in cache.
find_library(TCMALLOC_LIBRARY tcmalloc_minimal)
if(TCMALLOC_LIBRARY AND NOT SANITIZERS)
  target_link_libraries(proxy PUBLIC ${TCMALLOC_LIBRARY})
  target_compile_definitions(proxy PRIVATE OIDC_BRIDGE_TCMALLOC)
endif()
