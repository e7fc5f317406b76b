# Generates the config's JSON Schema and the tables of its reference from config/keys.cpp.
add_executable(generate-config-files main.cpp reference.cpp schema.cpp)
target_link_libraries(generate-config-files PRIVATE proxy)

add_custom_target(config-files
  COMMAND generate-config-files write
  COMMAND deploy/helm/update-chart
  WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})

add_test(NAME Config.GeneratedFilesAreCurrent COMMAND generate-config-files check
  WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
