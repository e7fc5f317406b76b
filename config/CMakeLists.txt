find_package(yaml-cpp REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_library(config STATIC ${sources})
target_link_libraries(config PUBLIC rewrite PRIVATE Boost::url OpenSSL::Crypto yaml-cpp)
