#include "proxy/migration/clients/health/comparison.hpp"

#include <algorithm>
#include <cmath>

namespace bridge {

double surprise(const Tally& tally, double expected) {
  const auto term = [&](double count, double share) {
    return count == 0 ? 0 : count * std::log(count / (tally.logins * share));
  };
  return term(tally.successes, expected) + term(tally.failures(), 1 - expected);
}

double contrast(const Tally& one, const Tally& other) {
  const double pooled = (one.successes + other.successes) / (one.logins + other.logins);
  return surprise(one, pooled) + surprise(other, pooled);
}

void Comparison::add(Treatment treatment, std::string_view failure) {
  const unsigned successes = failure.empty() ? 1 : 0;
  if (treatment == Treatment::forwarded) {
    constexpr double longest_memory = 2000;
    totals_.forwarded_successes += successes;
    ++totals_.forwarded_logins;
    usual_ = {usual_.successes + successes, usual_.logins + 1};
    if (usual_.logins >= longest_memory) usual_ = {usual_.successes / 2, usual_.logins / 2};
    return;
  }
  const auto known = std::ranges::find(failures_, failure);
  totals_.failure = static_cast<std::uint32_t>(known - failures_.begin());
  if (known == failures_.end()) failures_.push_back(failure);
  if (marks_.size() < longest_stretch) marks_.emplace_back();
  marks_[next_] = totals_;
  next_ = (next_ + 1) % longest_stretch;
  totals_.rewritten_successes += successes;
}

void Comparison::forget_stretches() {
  marks_.clear();
  next_ = 0;
}

const Comparison::Mark& Comparison::mark(std::size_t logins_ago) const {
  return marks_[(next_ + longest_stretch - logins_ago) % longest_stretch];
}

Stretch Comparison::latest(std::size_t length) const {
  const auto since = [&](std::uint32_t Mark::* total) {
    return static_cast<double>(totals_.*total - mark(length).*total);
  };
  return {{since(&Mark::rewritten_successes), static_cast<double>(length)},
          {since(&Mark::forwarded_successes), since(&Mark::forwarded_logins)}};
}

std::string_view Comparison::commonest_failure(std::size_t length) const {
  std::vector<unsigned> counts(failures_.size());
  for (std::size_t ago = 1; ago <= length; ++ago) ++counts[mark(ago).failure];
  counts.front() = 0;
  return failures_[static_cast<std::size_t>(std::ranges::max_element(counts) - counts.begin())];
}

}  // namespace bridge
