#include <gtest/gtest.h>

#include "config/files.hpp"
#include "tests/fuzz/targets/targets.hpp"

namespace bridge {

TEST(Fuzzing, EverySeedAndFindingKeepsItsPromises) {
  int replayed = 0;
  for (const auto& entry : std::filesystem::recursive_directory_iterator(FUZZ_CORPUS)) {
    if (!entry.is_regular_file() || entry.path().filename() == ".gitattributes") continue;
    const auto target = fuzz::find_target(entry.path().parent_path().filename().string());
    EXPECT_NO_THROW(target(read_file(entry.path()).value())) << entry.path();
    ++replayed;
  }
  EXPECT_GT(replayed, 9);
}

}  // namespace bridge
