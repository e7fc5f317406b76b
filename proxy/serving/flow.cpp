#include "proxy/serving/flow.hpp"

#include "proxy/upstream/fetch.hpp"
#include "rewrite/exchange/repetition.hpp"
#include "rewrite/exchange/replies.hpp"
#include "rewrite/exchange/tenant_error.hpp"
#include "rewrite/phases.hpp"

namespace bridge {
namespace {

// A task of its own: it goes on if the request that started it ends.
Task<> refresh_keys(Worker& worker, SnapshotPtr snapshot) {
  const Target target = snapshot->target(Destination::url);
  auto fetched = co_await fetch_tenant_keys(worker.pool(), target, snapshot->settings.policy);
  Telemetry& telemetry = worker.shared().telemetry;
  telemetry.meters.key_fetches.count(fetched ? "success" : "failure");
  if (!fetched) {
    telemetry.log.event(LogLevel::warn, "cannot fetch the tenant's keys",
                        {{"detail", fetched.error()}});
  }
  snapshot->keys->store(fetched ? std::make_shared<const TenantKeys>(std::move(*fetched)) : nullptr,
                        steady_now());
}

// For the tenant's own tokens a failed fetch is tried again, since a login hangs on it.
Task<KeyCache::Keys> keys_for(const RequestContext& context, const KeyQuery& query) {
  EventLoop& loop = context.worker.loop();
  KeyCache& cache = *context.snapshot->keys;
  const Instant deadline = steady_now() + context.snapshot->settings.upstream.timeout;
  const Instant last_try = std::min(deadline, steady_now() + Duration(2500));
  for (;;) {
    const auto fetched = std::make_shared<Latch>(loop.get_executor());
    const KeyCache::Plan plan = cache.plan(query, steady_now(), opener_of(fetched));
    if (plan.fetch) loop.spawn(refresh_keys(context.worker, context.snapshot));
    if (plan.wait) co_await fetched->wait_until(deadline);
    if (!cache.is_worth_asking_again(query)) co_return cache.keys();
    // Keys that may be out of date would make a good token look forged.
    if (!query.from_tenant || steady_now() >= last_try) co_return nullptr;
    co_await sleep_for(Duration(100));
  }
}

Task<Step> ask_tenant(const RequestContext& context, Ask& ask, Admission& admission) {
  Call& call = context.call;
  Exchange exchange(context.worker.pool(), context.snapshot->target(ask.outgoing.destination));
  if (spends_a_credential(call)) exchange.only_while_awaited_by(context.inbound);
  const Repeat repeat = spends_nothing(call) ? Repeat::if_idempotent : Repeat::never;
  // Released here, so that it is not held while we wait for the tenant.
  auto fetching = exchange.fetch(std::exchange(ask.outgoing.request, {}), repeat);
  TenantResult result = co_await std::move(fetching);
  if (exchange.is_abandoned()) {
    admission.note_nothing_sent();
    co_return caller_gone();
  }
  if (!result)
    context.worker.shared().telemetry.record_upstream_error(result.error(), exchange.detail());
  if (result && result->status >= 500 && TenantError::of(*result).is_refusal())
    ++context.worker.shared().telemetry.meters.upstream.refusals_as_5xx;
  if (result) admission.note_reply(*result);
  call.now = wall_now();
  Step next = ask.then(call, result);
  if (exchange.had_no_effect() && std::holds_alternative<Answer>(next))
    admission.note_nothing_sent();
  co_return next;
}

Task<Step> ask_store(const RequestContext& context, UseStore& use) {
  auto running = context.worker.shared().sessions.use_store(std::move(use.request));
  const StoreResult result = co_await std::move(running);
  context.call.now = wall_now();
  co_return use.then(context.call, result);
}

bool is_for_facebook(const Step& step) {
  const auto* const ask = std::get_if<Ask>(&step);
  return ask != nullptr && ask->outgoing.destination == Destination::facebook;
}

// The request's target holds tokens and the app's secret, so nothing of it is logged.
Task<TenantResult> fetch_from_facebook(const RequestContext& context, const Request& request) {
  Shared& shared = context.worker.shared();
  const GaugeHold counted(shared.facebook_calls);
  if (shared.facebook_calls > shared.descriptors.max_facebook_calls()) {
    shared.report_facebook_error("too many calls are waiting for it");
    co_return tl::unexpected(UpstreamError::connect);
  }
  Exchange exchange(context.worker.facebook_pool(),
                    context.snapshot->target(Destination::facebook));
  TenantResult result = co_await exchange.fetch(request, Repeat::if_idempotent);
  if (!result) shared.report_facebook_error(cause_of(result.error(), exchange.detail()));
  co_return result;
}

Task<Step> ask_facebook(const RequestContext& context, const Ask& ask) {
  TenantResult result = co_await fetch_from_facebook(context, ask.outgoing.request);
  context.call.now = wall_now();
  co_return ask.then(context.call, result);
}

}  // namespace

Task<Answer> run_flow(const RequestContext& context) {
  Call& call = context.call;
  Step step = translate(call);
  Admission admission(context.worker.shared().throttle, call);
  bool is_admitted = false;
  while (!std::holds_alternative<Answer>(step)) {
    // Any step may be the one that gets a secret. A slow Facebook must not delay the address's
    // other logins.
    if (!is_admitted && !is_for_facebook(step) && admission.is_needed()) {
      auto throttled = co_await admission.ask(context.snapshot->settings.upstream.timeout);
      if (throttled) co_return std::move(*throttled);
      is_admitted = true;
    }
    if (is_for_facebook(step)) {
      step = co_await ask_facebook(context, std::get<Ask>(step));
    } else if (auto* ask = std::get_if<Ask>(&step)) {
      step = co_await ask_tenant(context, *ask, admission);
    } else if (auto* use = std::get_if<UseStore>(&step)) {
      step = co_await ask_store(context, *use);
    } else {
      const auto& need = std::get<NeedKeys>(step);
      const KeyCache::Keys keys = co_await keys_for(context, need.query);
      call.now = wall_now();
      step = need.then(call, keys.get());
    }
  }
  admission.settle(std::get<Answer>(step).outcome);
  co_return std::get<Answer>(std::move(step));
}

}  // namespace bridge
