// What the process does when it cannot go on, as after an allocation that nothing could do without.
#pragma once

namespace bridge {

// From now on, an exception that nobody catches is logged before the process ends.
void log_last_words();

}  // namespace bridge
