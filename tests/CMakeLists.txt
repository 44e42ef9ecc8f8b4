find_package(GTest REQUIRED)
find_package(Boost REQUIRED)

file(GLOB support_sources CONFIGURE_DEPENDS support/*.cc oracle/*.cc)
list(FILTER support_sources EXCLUDE REGEX "(_test|long_mode)\\.cc$")
add_library(boundsql_test_support STATIC ${support_sources})
boundsql_own_code(boundsql_test_support)
target_link_libraries(boundsql_test_support PUBLIC boundsql_output PRIVATE Boost::headers)
set_source_files_properties(support/database.cc PROPERTIES COMPILE_DEFINITIONS
                                                           BOUNDSQL_SOURCE_DIR="${PROJECT_SOURCE_DIR}")

add_executable(boundsql_oracle oracle/long_mode.cc)
boundsql_own_code(boundsql_oracle)
target_link_libraries(boundsql_oracle PRIVATE boundsql_test_support)

file(GLOB_RECURSE test_sources CONFIGURE_DEPENDS *_test.cc)
add_executable(boundsql_tests ${test_sources})
boundsql_own_code(boundsql_tests)
target_link_libraries(boundsql_tests PRIVATE boundsql_test_support Boost::headers GTest::gmock_main)
add_dependencies(boundsql_tests boundsql_cli)
set_source_files_properties(support/shell.cc PROPERTIES COMPILE_DEFINITIONS
                                                        BOUNDSQL_BINARY_DIR="${PROJECT_BINARY_DIR}")

include(GoogleTest)
gtest_discover_tests(boundsql_tests DISCOVERY_MODE PRE_TEST NO_PRETTY_VALUES)

add_executable(boundsql_bench bench/main.cc bench/measure.cc bench/plot.cc)
boundsql_own_code(boundsql_bench)
target_link_libraries(boundsql_bench PRIVATE boundsql_test_support)
