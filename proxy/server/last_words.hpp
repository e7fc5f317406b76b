// Logs a fatal error before the process aborts.
#pragma once

namespace bridge {

// From now on, a failed allocation or an exception that nobody catches is logged, and ends it.
void log_last_words();

}  // namespace bridge
