// Runs a RapidCheck property inside a GoogleTest test. RC_PARAMS sets the seed.
#pragma once

#include <gtest/gtest.h>
#include <rapidcheck.h>

namespace bridge {

template <class Property>
void check_property(Property property) {
  EXPECT_TRUE(rc::check(property));
}

}  // namespace bridge
