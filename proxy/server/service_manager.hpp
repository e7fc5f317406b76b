// Tells systemd that the process is ready, or stopping.
#pragma once

#include <string_view>

namespace bridge {

// sd_notify(3). Does nothing unless systemd has set NOTIFY_SOCKET.
void notify_service_manager(std::string_view state);

}  // namespace bridge
