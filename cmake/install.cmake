# What `cmake --install` and the Debian package hold.

include(GNUInstallDirs)
include(CMakePackageConfigHelpers)
set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/boundsql)

install(TARGETS boundsql EXPORT boundsql)
install(TARGETS boundsql_cli)
install(DIRECTORY runtime/include/ TYPE INCLUDE)
install(FILES docs/boundsql.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES README.md LICENSE TYPE DOC)
install(DIRECTORY docs examples TYPE DOC PATTERN "*.1" EXCLUDE)

write_basic_package_version_file(boundsql-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(EXPORT boundsql FILE boundsql-targets.cmake NAMESPACE boundsql:: DESTINATION ${package_folder})
install(FILES cmake/boundsql-config.cmake ${PROJECT_BINARY_DIR}/boundsql-config-version.cmake
        DESTINATION ${package_folder})
# The same package, for programs that use the build folder without installing it.
export(EXPORT boundsql FILE boundsql-targets.cmake NAMESPACE boundsql::)
configure_file(cmake/boundsql-config.cmake boundsql-config.cmake COPYONLY)

# The file finds the prefix from its own place, which may be chosen as late as the install.
file(RELATIVE_PATH up_to_prefix /${CMAKE_INSTALL_LIBDIR}/pkgconfig /)
configure_file(cmake/boundsql.pc.in boundsql.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/boundsql.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The BoundSQL project")
set(CPACK_PACKAGE_DESCRIPTION "Rewrites a query of dirty data so that its answer comes with bounds.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION database)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
# The library is static, so a program that links it needs these.
set(CPACK_DEBIAN_PACKAGE_SUGGESTS
    "libabsl-dev, libantlr4-runtime-dev, libsqlite3-dev, libpq-dev, libcsv-dev, libutf8proc-dev, \
libuchardet-dev, zlib1g-dev, libz3-dev, coinor-libcbc-dev")
include(CPack)
