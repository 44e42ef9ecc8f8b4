find_package(GTest REQUIRED)
find_package(Boost REQUIRED)

file(GLOB support_sources CONFIGURE_DEPENDS support/*.cc oracle/*.cc)
list(FILTER support_sources EXCLUDE REGEX "(_test|long_mode|python_module)\\.cc$")
add_library(boundsql_test_support STATIC ${support_sources})
boundsql_own_code(boundsql_test_support)
target_link_libraries(boundsql_test_support PUBLIC boundsql_output PRIVATE Boost::headers absl::time)
target_compile_definitions(boundsql_test_support PRIVATE BOUNDSQL_SOURCE_DIR="${PROJECT_SOURCE_DIR}"
                                                         BOUNDSQL_BINARY_DIR="${PROJECT_BINARY_DIR}")

add_executable(boundsql_oracle oracle/long_mode.cc)
boundsql_own_code(boundsql_oracle)
target_link_libraries(boundsql_oracle PRIVATE boundsql_test_support)

if(BOUNDSQL_PYTHON)
  find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
  find_package(pybind11 CONFIG REQUIRED)
  pybind11_add_module(boundsql_oracle_python NO_EXTRAS oracle/python_module.cc)
  boundsql_own_code(boundsql_oracle_python)
  target_compile_options(boundsql_oracle_python PRIVATE -O0)
  target_link_libraries(boundsql_oracle_python PRIVATE boundsql_test_support)
  set_target_properties(boundsql_oracle_python PROPERTIES OUTPUT_NAME _oracle
                                                          LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/python)
  # So whoever builds the package to test it has the oracle too.
  add_dependencies(boundsql_python boundsql_oracle_python)
endif()

file(GLOB_RECURSE test_sources CONFIGURE_DEPENDS *_test.cc)
add_executable(boundsql_tests ${test_sources})
boundsql_own_code(boundsql_tests)
# They spend their time in the library, and to optimize them would double the time to build them.
target_compile_options(boundsql_tests PRIVATE -O0)
target_link_libraries(boundsql_tests PRIVATE boundsql_test_support Boost::headers GTest::gmock_main)
add_dependencies(boundsql_tests boundsql_cli)

include(GoogleTest)
gtest_discover_tests(boundsql_tests DISCOVERY_MODE PRE_TEST NO_PRETTY_VALUES)

file(GLOB bench_sources CONFIGURE_DEPENDS bench/*.cc)
add_executable(boundsql_bench ${bench_sources})
boundsql_own_code(boundsql_bench)
target_link_libraries(boundsql_bench PRIVATE boundsql_test_support)
add_dependencies(boundsql_bench boundsql_cli)

# The code that reads users' text, once more with sanitizers. The library gives the rest.
set(sanitizers -fsanitize=address,undefined -fno-sanitize-recover=all)
file(GLOB reader_sources CONFIGURE_DEPENDS ../grammar/*.cc ../runtime/csv/*.cc ../runtime/session/errors.cc)
add_library(boundsql_sanitized OBJECT EXCLUDE_FROM_ALL ${reader_sources} ${generated}/BoundSqlParser.cpp)
set_source_files_properties(${generated}/BoundSqlParser.cpp PROPERTIES GENERATED ON COMPILE_OPTIONS -fno-char8_t)
boundsql_own_code(boundsql_sanitized)
set_target_properties(boundsql_sanitized PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
target_include_directories(boundsql_sanitized PRIVATE ${generated} ${ANTLR_INCLUDE_DIR})
target_compile_options(boundsql_sanitized PRIVATE ${sanitizers} -O0 -g1 -w -D_GLIBCXX_ASSERTIONS)
target_link_libraries(boundsql_sanitized PRIVATE boundsql)
add_dependencies(boundsql_sanitized boundsql)

add_executable(boundsql_fuzz EXCLUDE_FROM_ALL fuzz/main.cc $<TARGET_OBJECTS:boundsql_sanitized>)
boundsql_own_code(boundsql_fuzz)
target_link_options(boundsql_fuzz PRIVATE ${sanitizers})
target_link_libraries(boundsql_fuzz PRIVATE boundsql_test_support)
