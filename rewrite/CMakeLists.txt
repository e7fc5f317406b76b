find_package(fmt 9 REQUIRED)
find_package(tl-expected REQUIRED)
find_path(RAPIDJSON_INCLUDE_DIR rapidjson/reader.h REQUIRED)
find_library(CJOSE_LIBRARY cjose REQUIRED)

add_library(rewrite STATIC)
add_sources_by_folder(rewrite)
target_include_directories(rewrite PUBLIC ${PROJECT_SOURCE_DIR})
target_include_directories(rewrite SYSTEM PRIVATE ${RAPIDJSON_INCLUDE_DIR})
target_link_libraries(rewrite
  PUBLIC fmt::fmt tl::expected
  PRIVATE Boost::headers OpenSSL::Crypto ZLIB::ZLIB ${CJOSE_LIBRARY})
