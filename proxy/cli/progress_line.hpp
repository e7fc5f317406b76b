// One line on standard error that says what a command is doing. Only a terminal is shown it.
#pragma once

#include <unistd.h>

#include <iostream>
#include <string>

namespace bridge {

class ProgressLine {
 public:
  ProgressLine() = default;
  ProgressLine(const ProgressLine&) = delete;
  ProgressLine& operator=(const ProgressLine&) = delete;
  ~ProgressLine() { show(""); }

  void show(const std::string& text) {
    if (!on_terminal_ || text == shown_) return;
    shown_ = text;
    std::cerr << "\r\x1b[K" << text;
  }

 private:
  bool on_terminal_ = isatty(STDERR_FILENO) == 1;
  std::string shown_;
};

}  // namespace bridge
