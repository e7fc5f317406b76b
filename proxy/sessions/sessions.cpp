#include "proxy/sessions/sessions.hpp"

#include "rewrite/sessions/twin_renewal.hpp"
#include "rewrite/syntax/unicode.hpp"

namespace bridge {

Sessions::Sessions(Telemetry& telemetry)
    : telemetry_(telemetry),
      store_(telemetry.sessions.store_is_up, [&log = telemetry.log](const std::string& error) {
        if (error.empty()) {
          log.event(LogLevel::info, "the session store works again");
        } else {
          log.event(LogLevel::error, "the session store cannot be used",
                    {{"reason", store_is_unavailable}, {"detail", printable(error, 500)}});
        }
      }) {}

void Sessions::use(KeeperSettings settings) {
  const std::string& location = settings.settings->sessions.store;
  store_.use(location);
  if (keeper_) {
    keeper_->use(std::move(settings));
  } else if (!location.empty()) {
    keeper_ = std::make_unique<Keeper>(std::move(settings), store_, telemetry_);
  }
}

void Sessions::stop() {
  store_.stop();
  if (keeper_) keeper_->stop();
}

Task<StoreResult> Sessions::use_store(StoreRequest request) {
  if (request.verb == StoreVerb::find && keeper_->is_being_forgotten(request.name))
    co_return StoreReply();
  auto running = store_.run(std::move(request));
  co_return co_await std::move(running);
}

void Sessions::after_answer(const Call& call, const Answer& answer) {
  if (answer.old_renewal) keeper_->note(answer.old_renewal);
  if (answer.reason == renewed_by_twin)
    telemetry_.sessions.count_renewal(call.subject.client_id, answer.reason);
}

}  // namespace bridge
