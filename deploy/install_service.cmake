# Installs the service and its config for the prefix at hand. A config that exists is kept.
get_filename_component(prefix "${CMAKE_INSTALL_PREFIX}" ABSOLUTE)
set(config_dir "${prefix}/etc/oidc-bridge")
set(unit_dir "${prefix}/lib/systemd/system")
if(prefix STREQUAL "/usr")
  set(config_dir /etc/oidc-bridge)
  set(unit_dir /lib/systemd/system)
endif()

if(NOT EXISTS "$ENV{DESTDIR}${config_dir}/config.yaml")
  # Never edit this file: on an upgrade, dpkg would ask everyone who has changed their own.
  file(INSTALL "${source_dir}/deploy/debian/config.yaml" DESTINATION "${config_dir}"
    PERMISSIONS OWNER_READ OWNER_WRITE GROUP_READ WORLD_READ)
endif()
file(MAKE_DIRECTORY "$ENV{DESTDIR}${config_dir}/secrets")
file(CHMOD "$ENV{DESTDIR}${config_dir}/secrets" PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE)

file(READ "${source_dir}/deploy/oidc-bridge.service" unit)
string(REPLACE /usr/bin/ "${prefix}/bin/" unit "${unit}")
string(REPLACE /etc/oidc-bridge "${config_dir}" unit "${unit}")
file(WRITE "$ENV{DESTDIR}${unit_dir}/oidc-bridge.service" "${unit}")
