// A pipe, such as `--config <(...)`, can be read only once, and a reload reads every file again.
#pragma once

#include <sys/stat.h>

#include <string>
#include <tl/expected.hpp>

namespace bridge {

// Reads a non-blocking pipe to its end the first time, and gives the same text ever after.
tl::expected<std::string, std::string> read_pipe_once(int descriptor, const struct stat& status,
                                                      std::size_t max_size);

}  // namespace bridge
