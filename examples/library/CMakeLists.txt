cmake_minimum_required(VERSION 3.25)
project(total LANGUAGES CXX)

find_package(boundsql REQUIRED)
add_executable(total total.cc)
target_link_libraries(total PRIVATE boundsql::boundsql)
