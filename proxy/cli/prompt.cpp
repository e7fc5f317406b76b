#include "proxy/cli/prompt.hpp"

#include <termios.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <iostream>

#include "proxy/cli/commands.hpp"
#include "rewrite/syntax/unicode.hpp"

namespace bridge {
namespace {

constexpr std::array interrupts{SIGINT, SIGTERM, SIGHUP, SIGQUIT};

// A signal handler can be given nothing.
termios usual_terminal{};
volatile std::sig_atomic_t echo_is_off = 0;

void restore_echo() {
  if (echo_is_off != 0) tcsetattr(STDIN_FILENO, TCSANOW, &usual_terminal);
  echo_is_off = 0;
}

void leave_prompt(int number) {
  constexpr std::string_view message = "\noidc-bridge: interrupted, so nothing more was sent\n";
  restore_echo();
  std::ignore = write(STDERR_FILENO, message.data(), message.size());
  _exit(128 + number);
}

class HiddenInput {
 public:
  HiddenInput() {
    for (const int number : interrupts) std::ignore = std::signal(number, leave_prompt);
    if (tcgetattr(STDIN_FILENO, &usual_terminal) != 0) return;
    termios silent = usual_terminal;
    silent.c_lflag &= ~static_cast<tcflag_t>(ECHO);
    echo_is_off = 1;
    tcsetattr(STDIN_FILENO, TCSANOW, &silent);
  }
  HiddenInput(const HiddenInput&) = delete;
  HiddenInput& operator=(const HiddenInput&) = delete;
  ~HiddenInput() {
    restore_echo();
    for (const int number : interrupts) std::ignore = std::signal(number, SIG_DFL);
  }
};

}  // namespace

Secret ask_secret(std::string_view question) {
  const HiddenInput hidden;
  std::cerr << question << ": " << std::flush;
  std::array<char, 4096> typed{};
  std::cin.getline(typed.data(), typed.size());
  std::cerr << '\n';
  if (std::cin.fail()) {
    throw UsageError(std::cin.eof() ? "the input ended before the answer, so nothing more was sent"
                                    : "the answer is longer than 4095 bytes");
  }
  std::string line = decode_text(typed.data());
  if (line.ends_with('\r')) line.pop_back();
  if (line.empty()) throw UsageError("the answer is empty, so nothing more was sent");
  return Secret(std::move(line));
}

}  // namespace bridge
