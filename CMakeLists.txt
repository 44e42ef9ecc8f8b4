cmake_minimum_required(VERSION 3.25)
project(boundsql VERSION 0.1.0 DESCRIPTION "SQL with error bars" LANGUAGES CXX)

option(BOUNDSQL_TESTS "Build the tests and benchmarks" OFF)
option(BOUNDSQL_PYTHON "Build the Python package" OFF)
# Another compiler than the one that the project is tested with may warn of anything.
string(REGEX MATCH "^GNU 12" tested "${CMAKE_CXX_COMPILER_ID} ${CMAKE_CXX_COMPILER_VERSION}")
string(COMPARE NOTEQUAL "${tested}" "" is_tested_compiler)
option(BOUNDSQL_WERROR "Treat warnings as errors" ${is_tested_compiler})
option(BOUNDSQL_UNITY "Compile the files of each folder as one" ON)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
find_program(CMAKE_CXX_COMPILER_LAUNCHER ccache)
if(NOT CMAKE_CXX_COMPILER_LAUNCHER)
  unset(CMAKE_CXX_COMPILER_LAUNCHER CACHE)
endif()

find_package(absl REQUIRED)
find_package(Boost REQUIRED)
find_package(Eigen3 REQUIRED NO_MODULE)
find_path(JSON_INCLUDE_DIR nlohmann/json.hpp REQUIRED)
find_path(XXHASH_INCLUDE_DIR xxhash.h REQUIRED)
find_package(PostgreSQL REQUIRED)
find_package(SQLite3 3.39 REQUIRED)
find_program(ANTLR antlr4 REQUIRED)
find_path(ANTLR_INCLUDE_DIR antlr4-runtime.h PATH_SUFFIXES antlr4-runtime REQUIRED)
find_library(ANTLR_LIBRARY antlr4-runtime REQUIRED)
find_library(CSV_LIBRARY csv REQUIRED)
find_library(UTF8PROC_LIBRARY utf8proc REQUIRED)
find_library(UCHARDET_LIBRARY uchardet REQUIRED)
find_library(ZLIB_LIBRARY z REQUIRED)
find_library(Z3_LIBRARY z3 REQUIRED)
foreach(part Cbc Cgl OsiClp Clp Osi CoinUtils)
  find_library(${part}_LIBRARY ${part} REQUIRED)
  list(APPEND CBC_LIBRARIES ${${part}_LIBRARY})
endforeach()
find_library(EDIT_LIBRARY edit REQUIRED)

include(cmake/layers.cmake)

set(generated ${PROJECT_BINARY_DIR}/generated)
add_custom_command(
  OUTPUT ${generated}/BoundSqlParser.cpp ${generated}/BoundSqlParser.h
  COMMAND ${ANTLR} -Werror -Dlanguage=Cpp -no-listener -package boundsql::generated -o ${generated}
          BoundSql.g4
  WORKING_DIRECTORY ${PROJECT_SOURCE_DIR}/grammar
  DEPENDS grammar/BoundSql.g4)
set_source_files_properties(${generated}/BoundSqlParser.cpp PROPERTIES COMPILE_OPTIONS
                                                                       "-w;-O1;-fno-char8_t")

add_library(boundsql STATIC)
add_library(boundsql::boundsql ALIAS boundsql)
target_compile_features(boundsql PUBLIC cxx_std_20)
target_include_directories(boundsql PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/runtime/include>
                                           $<INSTALL_INTERFACE:include>)
target_link_libraries(boundsql PUBLIC SQLite::SQLite3
                               PRIVATE absl::strings absl::str_format absl::flat_hash_map absl::flat_hash_set
                                       absl::inlined_vector absl::time ${ANTLR_LIBRARY}
                                       ${CSV_LIBRARY} ${UTF8PROC_LIBRARY} ${UCHARDET_LIBRARY} ${ZLIB_LIBRARY} ${Z3_LIBRARY}
                                       ${CBC_LIBRARIES} ${PostgreSQL_LIBRARIES})

# No ANTLR type leaves the grammar, only the runtime reaches an engine, and the rewriter does no I/O.
set(antlr antlr BoundSql grammar/tree_builder)
set(engines ${antlr} sqlite3 libpq)
set(io ${engines} fstream iostream cstdio filesystem unistd)
boundsql_layer(grammar FOLDERS grammar)
boundsql_layer(algebra FOLDERS rewriter/algebra USES grammar NEVER_INCLUDES ${io})
boundsql_layer(normalize FOLDERS rewriter/normalize USES algebra NEVER_INCLUDES ${io})
boundsql_layer(sql FOLDERS rewriter/sql USES grammar algebra normalize NEVER_INCLUDES ${io})
boundsql_layer(bind FOLDERS rewriter/bind USES grammar algebra normalize sql NEVER_INCLUDES ${io})
boundsql_layer(bounds FOLDERS rewriter/bounds USES algebra normalize sql NEVER_INCLUDES ${io})
set(rewriter grammar algebra normalize sql bind bounds)
boundsql_layer(encodings FOLDERS encodings USES ${rewriter} NEVER_INCLUDES ${engines})
boundsql_layer(runtime FOLDERS runtime EXCEPT runtime/cli runtime/python USES ${rewriter} encodings
               NEVER_INCLUDES ${antlr})

target_sources(boundsql_grammar PRIVATE ${generated}/BoundSqlParser.cpp)
target_include_directories(boundsql_grammar SYSTEM PRIVATE ${generated} ${ANTLR_INCLUDE_DIR})
target_include_directories(boundsql_encodings SYSTEM PRIVATE ${Boost_INCLUDE_DIRS} ${EIGEN3_INCLUDE_DIR})
# The fuzzer replaces this file with a sanitized copy, so it needs an object of its own.
set_source_files_properties(runtime/session/errors.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_include_directories(boundsql_runtime PRIVATE runtime/include)
target_include_directories(boundsql_runtime SYSTEM PRIVATE ${EIGEN3_INCLUDE_DIR} ${JSON_INCLUDE_DIR}
                                                           ${XXHASH_INCLUDE_DIR})
target_link_libraries(boundsql_runtime PRIVATE SQLite::SQLite3 PostgreSQL::PostgreSQL)
target_compile_definitions(boundsql_runtime PRIVATE BOUNDSQL_VERSION="${PROJECT_VERSION}")

file(GLOB cli_sources CONFIGURE_DEPENDS runtime/cli/*.cc)
# The output formats, which the tests use too.
set(output_sources bars.cc grid.cc output.cc table.cc)
list(TRANSFORM output_sources PREPEND ${PROJECT_SOURCE_DIR}/runtime/cli/)
list(REMOVE_ITEM cli_sources ${output_sources})
add_library(boundsql_output STATIC ${output_sources})
boundsql_own_code(boundsql_output)
target_link_libraries(boundsql_output PUBLIC boundsql absl::strings absl::str_format ${UTF8PROC_LIBRARY})

add_executable(boundsql_cli ${cli_sources})
boundsql_own_code(boundsql_cli)
set_target_properties(boundsql_cli PROPERTIES OUTPUT_NAME boundsql)
target_link_libraries(boundsql_cli PRIVATE boundsql_output ${EDIT_LIBRARY})

if(BOUNDSQL_PYTHON)
  add_subdirectory(runtime/python)
endif()
if(SKBUILD)
  install(TARGETS boundsql_cli DESTINATION ${SKBUILD_SCRIPTS_DIR})
else()
  include(cmake/install.cmake)
endif()

if(BOUNDSQL_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
