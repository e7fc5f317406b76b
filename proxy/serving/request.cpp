#include "proxy/serving/request.hpp"

#include "proxy/serving/flow.hpp"
#include "proxy/serving/pass_through.hpp"
#include "rewrite/exchange/addresses.hpp"
#include "rewrite/phases.hpp"

namespace bridge {

Task<Next> serve_request(Worker& worker, Stream& stream, Address peer) {
  const SnapshotPtr snapshot = worker.snapshot();
  const Settings& settings = snapshot->settings;
  Telemetry& telemetry = worker.shared().telemetry;
  Inbound inbound(stream, settings.limits);

  // Read
  MaybeFault fault = co_await inbound.read_head();
  const Instant started = steady_now();
  Call call{settings.policy, inbound.request(), wall_now()};
  const RequestContext context{worker, snapshot, inbound, call};
  if (fault) {
    telemetry.record_refusal(name_of(*fault), peer);
    co_await context.refuse(*fault);
    co_return inbound.next();
  }

  // Identify the caller
  call.caller = identify_caller(settings.policy.callers, peer, call.request.headers);

  // Classify
  classify(call);
  if (call.route == Route::pass) {
    fault = inbound.take_arrived_body();
  } else {
    fault = co_await inbound.read_body(settings.policy.max_body_size);
    call.body_read = inbound.is_read() && call.request.body.size() <= settings.policy.max_body_size;
    read_subject(call);
  }

  // Decide
  if (call.route == Route::legacy) decide(call);

  // Translate and exchange, then reply
  CallResult result;
  if (fault) {
    result = co_await context.refuse(*fault);
  } else if (is_streamed(call)) {
    result = co_await pass_through(context);
  } else {
    Answer answer = co_await run_flow(context);
    result = co_await context.send(answer);
  }

  // Record
  telemetry.record(call, result, steady_now() - started, settings);
  co_return inbound.next();
}

}  // namespace bridge
