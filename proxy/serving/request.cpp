#include "proxy/serving/request.hpp"

#include "proxy/serving/flow.hpp"
#include "proxy/serving/health.hpp"
#include "proxy/serving/pass_through.hpp"
#include "rewrite/exchange/addresses.hpp"
#include "rewrite/exchange/screening.hpp"
#include "rewrite/phases.hpp"

namespace bridge {
namespace {

bool is_health_check(const RequestContext& context) {
  const std::string& path = context.snapshot->settings.server.health_path;
  return !path.empty() && context.call.request.path() == path;
}

// What is answered from the head alone, and is neither counted nor logged as a request.
std::optional<Answer> early_answer(const RequestContext& context, const Address& peer) {
  Shared& shared = context.worker.shared();
  if (is_health_check(context))
    return Answer{health_reply(context.call.request, shared.telemetry.meters)};
  auto refused = screen(context.call.request);
  if (refused) shared.telemetry.record_refusal(refused->reason, peer);
  if (refused && refused->reason == loop_reason) shared.report_loop();
  return refused;
}

}  // namespace

Task<Next> serve_request(Worker& worker, Stream& stream, Peer peer) {
  const SnapshotPtr snapshot = worker.snapshot();
  const Settings& settings = snapshot->settings;
  Telemetry& telemetry = worker.shared().telemetry;
  Inbound inbound(stream, settings.limits);

  // Read
  MaybeError error = co_await inbound.read_head();
  const Instant started = steady_now();
  Call call{settings.policy, inbound.request(), wall_now()};
  const RequestContext context{worker, snapshot, inbound, call};
  if (peer.unannounced && (error || !is_health_check(context))) {
    telemetry.record_refusal("proxy_protocol", peer.address);
    co_return Next::linger;
  }
  if (error) {
    telemetry.record_refusal(name_of(*error), peer.address);
    co_await context.refuse(*error);
    co_return inbound.next();
  }
  if (auto early = early_answer(context, peer.address)) {
    co_await context.send(*early);
    co_return inbound.next();
  }
  worker.shared().note_request(started, settings.limits.pool_warm_for);

  // Identify the caller
  call.caller = identify_caller(settings.policy.callers, peer.address, call.request.headers);

  // Classify
  classify(call);
  if (call.route == Route::pass) {
    error = inbound.take_arrived_body();
  } else {
    error = co_await inbound.read_body(settings.policy.max_body_size);
    call.body_read = inbound.is_read() && call.request.body.size() <= settings.policy.max_body_size;
    read_subject(call);
  }
  inbound.watch_caller();
  if (!error && !worker.shared().has_memory_for(MemoryUse::whole_request))
    error = HttpError::no_memory;
  if (error == HttpError::no_memory) telemetry.record_refusal(name_of(*error), peer.address);

  // Decide
  decide(call);
  telemetry.clients.steer(call);

  // Translate and exchange, then reply
  CallResult result;
  std::optional<Answer> answer;
  if (error) {
    result = co_await context.refuse(*error);
  } else if (is_streamed(call)) {
    result = co_await pass_through(context);
  } else {
    answer = co_await run_flow(context);
    result = co_await context.send(*answer);
  }

  // Record
  telemetry.record(call, result, answer ? &*answer : nullptr, steady_now() - started, settings);
  if (answer) worker.shared().sessions.after_answer(call, *answer);
  co_return inbound.next();
}

}  // namespace bridge
