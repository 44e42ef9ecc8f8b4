# How the project's own code is compiled.

# The same for every target, with or without the tests, so that nothing is compiled twice.
# Aggregates are often built from their leading fields alone.
function(boundsql_own_code target)
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR})
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wpedantic -Wno-missing-field-initializers
                                           $<$<BOOL:${BOUNDSQL_WERROR}>:-Werror>)
  # GCC 12 reports impossible overlaps and sizes in inlined std::string and std::vector code.
  # It also takes a file of a unity build for a header, which should have no anonymous namespace.
  if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
    target_compile_options(${target} PRIVATE -Wno-restrict -Wno-subobject-linkage)
  endif()

  # Most of the time for one file goes into headers and templates that its neighbours need too. So
  # the files of a folder are compiled as one, and their private names must differ.
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${BOUNDSQL_UNITY} UNITY_BUILD_MODE GROUP)
  get_target_property(sources ${target} SOURCES)
  list(FILTER sources INCLUDE REGEX "\\.cc$")
  foreach(source ${sources})
    get_filename_component(path ${source} ABSOLUTE)
    get_filename_component(folder ${path} DIRECTORY)
    get_filename_component(group ${folder} NAME)
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
  endforeach()
endfunction()

# Makes the target boundsql_<name> of all that is in FOLDERS. It may include only its own headers
# and those of the layers that it USES; the build fails if it includes any other.
function(boundsql_layer name)
  cmake_parse_arguments(PARSE_ARGV 1 layer "" "" "FOLDERS;USES;EXCEPT;NEVER_INCLUDES")
  set(files)
  foreach(folder ${layer_FOLDERS})
    file(GLOB_RECURSE found CONFIGURE_DEPENDS ${folder}/*.cc ${folder}/*.h)
    list(APPEND files ${found})
  endforeach()
  foreach(folder ${layer_EXCEPT})
    list(FILTER files EXCLUDE REGEX "/${folder}/")
  endforeach()

  set(allowed ${layer_FOLDERS})
  foreach(used ${layer_USES})
    get_target_property(folders boundsql_${used} BOUNDSQL_FOLDERS)
    list(APPEND allowed ${folders})
  endforeach()
  set(checker ${PROJECT_SOURCE_DIR}/cmake/check_includes.cmake)
  set(checked ${PROJECT_BINARY_DIR}/${name}_includes.checked)
  add_custom_command(
    OUTPUT ${checked}
    COMMAND ${CMAKE_COMMAND} "-DFILES=${files}" "-DALLOWED=${allowed}"
            "-DFORBIDDEN=${layer_NEVER_INCLUDES}" -P ${checker}
    COMMAND ${CMAKE_COMMAND} -E touch ${checked}
    DEPENDS ${files} ${checker}
    COMMENT "Checking what ${name} includes"
    VERBATIM)

  add_library(boundsql_${name} OBJECT ${files} ${checked})
  boundsql_own_code(boundsql_${name})
  set_target_properties(boundsql_${name} PROPERTIES BOUNDSQL_FOLDERS "${layer_FOLDERS}")
  target_link_libraries(boundsql_${name} PRIVATE absl::strings)
  target_sources(boundsql PRIVATE $<TARGET_OBJECTS:boundsql_${name}>)
endfunction()
