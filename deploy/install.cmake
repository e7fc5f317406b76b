# What `cmake --install` installs, and how `cpack -G DEB` packages it.
include(GNUInstallDirs)

set(staged ${PROJECT_BINARY_DIR}/staged)
function(stage_compressed template name)
  configure_file(${CMAKE_CURRENT_LIST_DIR}/${template} ${staged}/${name} @ONLY)
  execute_process(COMMAND gzip -9nf ${staged}/${name} COMMAND_ERROR_IS_FATAL ANY)
endfunction()
stage_compressed(oidc-bridge.1 oidc-bridge.1)
stage_compressed(debian/changelog changelog)

install(TARGETS oidc-bridge)
install(FILES ${staged}/oidc-bridge.1.gz DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES dashboards/migration.json dashboards/health.json dashboards/rules.yml
  config/oidc-bridge.schema.json DESTINATION ${CMAKE_INSTALL_DATADIR}/oidc-bridge)
install(FILES README.md ${staged}/changelog.gz TYPE DOC)
install(FILES LICENSE TYPE DOC RENAME copyright)
install(DIRECTORY docs TYPE DOC)
# What the manual links to.
install(DIRECTORY config TYPE DOC FILES_MATCHING PATTERN *.yaml PATTERN *.schema.json)
install(FILES dashboards/migration.json dashboards/health.json dashboards/rules.yml
  DESTINATION ${CMAKE_INSTALL_DOCDIR}/dashboards)
# By name, since operators keep their own configs and secrets in these folders.
install(FILES deploy/compose/compose.yaml DESTINATION ${CMAKE_INSTALL_DOCDIR}/deploy/compose OPTIONAL)
install(FILES deploy/kubernetes/monitoring/stack-values.yaml
  DESTINATION ${CMAKE_INSTALL_DOCDIR}/deploy/kubernetes/monitoring OPTIONAL)
install(DIRECTORY deploy/helm/oidc-bridge DESTINATION ${CMAKE_INSTALL_DOCDIR}/deploy/helm)

# Each shell's file finds `candidates` two folders up from itself.
install(PROGRAMS deploy/completion/candidates DESTINATION ${CMAKE_INSTALL_DATADIR}/oidc-bridge)
install(FILES deploy/completion/oidc-bridge.bash RENAME oidc-bridge
  DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
install(FILES deploy/completion/oidc-bridge.fish
  DESTINATION ${CMAKE_INSTALL_DATADIR}/fish/vendor_completions.d)

# The prefix is known only when installing.
install(CODE "set(source_dir \"${PROJECT_SOURCE_DIR}\")")
install(SCRIPT ${CMAKE_CURRENT_LIST_DIR}/install_service.cmake)
install(CODE "set(data_dir \"${CMAKE_INSTALL_DATADIR}\")")
install(SCRIPT ${CMAKE_CURRENT_LIST_DIR}/completion/install_zsh.cmake)

set(CPACK_GENERATOR DEB)
set(CPACK_SET_DESTDIR ON)
set(CPACK_INSTALL_PREFIX /usr)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The oidc-bridge contributors <contributors@oidc-bridge.invalid>")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION net)
set(CPACK_DEBIAN_PACKAGE_DEPENDS ca-certificates)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
  "Rewrites calls to /oauth/ro and /passwordless/verify into current grants,
counts who still makes them, and rejects them when the operator says so.")
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
foreach(file conffiles postinst prerm postrm)
  list(APPEND CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${CMAKE_CURRENT_LIST_DIR}/debian/${file})
endforeach()
include(CPack)
