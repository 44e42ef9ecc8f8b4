cmake_minimum_required(VERSION 3.25)
project(boundsql VERSION 0.1.0 DESCRIPTION "SQL with error bars" LANGUAGES CXX)

option(BOUNDSQL_TESTS "Build the tests and benchmarks" OFF)
option(BOUNDSQL_PYTHON "Build the Python package" OFF)
option(BOUNDSQL_WERROR "Treat warnings as errors" OFF)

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

# Options for the project's own code. Aggregates are often built from their leading fields alone.
function(boundsql_own_code target)
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR})
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wpedantic -Wno-missing-field-initializers
                                           $<$<BOOL:${BOUNDSQL_WERROR}>:-Werror>)
  # GCC 12 reports impossible overlaps and sizes in inlined std::string and std::vector code.
  if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
    target_compile_options(${target} PRIVATE -Wno-restrict)
  endif()
endfunction()

set(generated ${PROJECT_BINARY_DIR}/generated)
add_custom_command(
  OUTPUT ${generated}/BoundSqlParser.cpp ${generated}/BoundSqlParser.h
  COMMAND ${ANTLR} -Werror -Dlanguage=Cpp -no-listener -package boundsql::generated -o ${generated}
          BoundSql.g4
  WORKING_DIRECTORY ${PROJECT_SOURCE_DIR}/grammar
  DEPENDS grammar/BoundSql.g4)
set_source_files_properties(${generated}/BoundSqlParser.cpp PROPERTIES COMPILE_OPTIONS
                                                                       "-w;-O1;-fno-char8_t")

file(GLOB_RECURSE library_sources CONFIGURE_DEPENDS grammar/*.cc rewriter/*.cc encodings/*.cc runtime/*.cc)
file(GLOB cli_sources CONFIGURE_DEPENDS runtime/cli/*.cc)
list(FILTER library_sources EXCLUDE REGEX "/runtime/(cli|python)/")

add_library(boundsql STATIC ${library_sources} ${generated}/BoundSqlParser.cpp)
add_library(boundsql::boundsql ALIAS boundsql)
boundsql_own_code(boundsql)
target_compile_features(boundsql PUBLIC cxx_std_20)
target_include_directories(boundsql PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/runtime/include>
                                           $<INSTALL_INTERFACE:include>)
target_include_directories(boundsql SYSTEM PRIVATE ${generated} ${ANTLR_INCLUDE_DIR} ${Boost_INCLUDE_DIRS} ${EIGEN3_INCLUDE_DIR}
                                                  ${JSON_INCLUDE_DIR} ${XXHASH_INCLUDE_DIR} ${PostgreSQL_INCLUDE_DIRS})
target_link_libraries(boundsql PUBLIC SQLite::SQLite3
                               PRIVATE absl::strings absl::str_format absl::flat_hash_map absl::flat_hash_set
                                       absl::inlined_vector absl::time ${ANTLR_LIBRARY}
                                       ${CSV_LIBRARY} ${UTF8PROC_LIBRARY} ${UCHARDET_LIBRARY} ${ZLIB_LIBRARY} ${Z3_LIBRARY}
                                       ${CBC_LIBRARIES} ${PostgreSQL_LIBRARIES})
set_source_files_properties(runtime/connection.cc PROPERTIES COMPILE_DEFINITIONS
                                                             BOUNDSQL_VERSION="${PROJECT_VERSION}")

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
