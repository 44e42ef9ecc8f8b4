include(CMakeFindDependencyMacro)
find_dependency(absl)
find_dependency(SQLite3)
include("${CMAKE_CURRENT_LIST_DIR}/boundsql-targets.cmake")
