add_executable(blind-relay EXCLUDE_FROM_ALL blind_relay.cpp)
target_link_libraries(blind-relay PRIVATE OpenSSL::SSL)
