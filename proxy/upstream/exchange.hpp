// One request to the tenant and its reply. The rule on sending a request again lives here.
#pragma once

#include "proxy/http/inbound.hpp"
#include "proxy/upstream/pool.hpp"
#include "rewrite/model/step.hpp"

namespace bridge {

// Whether the request may be sent again after some of it was written.
enum class Repeat : std::uint8_t { never, if_idempotent };

class Exchange {
 public:
  Exchange(Pool& pool, const Target& target)
      : pool_(pool), target_(target), counted_(pool.exchanges()), started_(pool.now()) {}

  // Nothing is written once this caller has gone: it would try again, with a code that is spent.
  void only_while_awaited_by(Inbound& caller) { caller_ = &caller; }
  [[nodiscard]] bool is_abandoned() const { return abandoned_; }
  // The tenant never got the request, or turned it down with a 4xx.
  [[nodiscard]] bool had_no_effect() const { return !written_ || reply_.status / 100 == 4; }

  // `fetch`, `send` and `begin` have done with the request by the time they return their task.

  // The whole reply, within the target's timeout.
  Task<TenantResult> fetch(const Request& request, Repeat repeat);

  // For streaming: `send`, or `begin` and then `read_reply_head` beside an upload; then `finish`.
  // Each gives false after an error.
  Task<bool> send(const Request& request, Repeat repeat);
  Task<bool> begin(const Request& request, Framing framing);
  Task<bool> read_reply_head();
  void fail(HttpError error);
  // Counts the exchange. The connection is kept if both messages were complete.
  void finish(bool request_complete);

  Reply& reply() { return reply_; }
  Stream& stream() { return connection_->stream; }
  Parser& parser() { return *parser_; }
  [[nodiscard]] UpstreamError error() const { return error_.value_or(UpstreamError::closed); }
  // The system's words on a failure to connect; else empty.
  [[nodiscard]] const std::string& detail() const { return detail_; }

 private:
  void load(const Request& request, Framing framing, Repeat repeat);
  Task<bool> write_request();
  bool is_one_of_two();
  Task<bool> send_loaded();
  Task<TenantResult> fetch_loaded();
  void note_rate_limit();

  Pool& pool_;
  Target target_;
  GaugeHold counted_;
  Instant started_;
  Inbound* caller_ = nullptr;
  // Kept only while it may still be sent.
  std::string request_;
  Connection connection_;
  Reply reply_;
  std::unique_ptr<Parser> parser_;
  std::optional<UpstreamError> error_;
  std::string detail_;
  bool abandoned_ = false;
  bool written_ = false;
  bool written_whole_ = false;
  bool may_repeat_ = false;
  bool is_head_ = false;
  bool is_grant_ = false;
  Reuse reuse_ = Reuse::allowed;
};

}  // namespace bridge
