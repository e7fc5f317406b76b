find_package(yaml-cpp REQUIRED)

add_library(config STATIC)
add_sources_by_folder(config)
target_link_libraries(config PUBLIC rewrite PRIVATE Boost::url OpenSSL::Crypto yaml-cpp)
