find_package(GTest CONFIG REQUIRED)
find_package(rapidcheck REQUIRED)
include(GoogleTest)

add_executable(unit-tests)
add_sources_by_folder(unit-tests)
target_link_libraries(unit-tests PRIVATE proxy fuzz-targets simulation GTest::gmock_main rapidcheck)
set_source_files_properties(proxy/fuzz_replay_test.cpp PROPERTIES
  COMPILE_DEFINITIONS FUZZ_CORPUS="${PROJECT_SOURCE_DIR}/tests/fuzz/corpus")
set_source_files_properties(config/first_release_test.cpp PROPERTIES
  COMPILE_DEFINITIONS FIRST_RELEASE_CONFIGS="${PROJECT_SOURCE_DIR}/tests/release/0.1.0/configs")
set_source_files_properties(plan/findings_test.cpp PROPERTIES
  COMPILE_DEFINITIONS PLAN_MANUAL="${PROJECT_SOURCE_DIR}/docs/reference/plan.md")
set_source_files_properties(sessions/store_test.cpp PROPERTIES
  COMPILE_DEFINITIONS TESTS_FOLDER="${PROJECT_SOURCE_DIR}/tests")
gtest_discover_tests(unit-tests PROPERTIES ENVIRONMENT "RC_PARAMS=seed=20170708" TIMEOUT 120)
