#include "proxy/migration/clients/people/estimate.hpp"

namespace bridge {

std::string format_estimate(std::uint64_t people) {
  std::uint64_t unit = 1;
  while (people / unit >= 100) unit *= 10;
  std::string digits = std::to_string((people + (unit / 2)) / unit * unit);
  for (std::size_t end = digits.size(); end > 3; end -= 3) digits.insert(end - 3, ",");
  return digits;
}

std::string about_people(std::uint64_t people) {
  if (people < 2) return people == 0 ? "nobody" : "1 person";
  return "about " + format_estimate(people) + " people";
}

}  // namespace bridge
