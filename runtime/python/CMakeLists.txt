find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)

pybind11_add_module(boundsql_python NO_EXTRAS module.cc driver.cc)
boundsql_own_code(boundsql_python)
target_link_libraries(boundsql_python PRIVATE boundsql)
# With the links to its sources, build/python is a folder for PYTHONPATH.
set(package ${PROJECT_BINARY_DIR}/python/boundsql)
set_target_properties(boundsql_python PROPERTIES OUTPUT_NAME _core LIBRARY_OUTPUT_DIRECTORY ${package})
file(MAKE_DIRECTORY ${package})
file(GLOB sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/boundsql boundsql/*.py)
foreach(source ${sources})
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/boundsql/${source} ${package}/${source} SYMBOLIC)
endforeach()

if(SKBUILD)
  install(TARGETS boundsql_python DESTINATION boundsql)
endif()
