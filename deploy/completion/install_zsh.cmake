# Debian's zsh reads one folder under /usr, and another under other prefixes.
set(folder site-functions)
if(CMAKE_INSTALL_PREFIX STREQUAL "/usr")
  set(folder vendor-completions)
endif()
cmake_path(ABSOLUTE_PATH data_dir BASE_DIRECTORY "${CMAKE_INSTALL_PREFIX}")
file(INSTALL "${source_dir}/deploy/completion/oidc-bridge.zsh" RENAME _oidc-bridge
  DESTINATION "${data_dir}/zsh/${folder}")
