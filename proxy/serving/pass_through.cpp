#include "proxy/serving/pass_through.hpp"

#include "proxy/upstream/exchange.hpp"
#include "rewrite/exchange/forwarding.hpp"
#include "rewrite/exchange/replies.hpp"
#include "rewrite/exchange/tenant_error.hpp"
#include "rewrite/phases.hpp"

namespace bridge {
namespace {

struct Upload {
  bool complete = false;
  MaybeFault caller_fault;
};

Task<> upload_body(const RequestContext& context, Exchange& exchange, Upload& upload) {
  const CopyResult copied = co_await context.inbound.upload_to(
      exchange.stream(), context.snapshot->settings.upstream.timeout);
  upload.complete = !copied.reading && !copied.writing_failed;
  upload.caller_fault = copied.reading;
  // The tenant is waiting for a body that will not come, so we stop waiting for the tenant.
  if (copied.reading) exchange.stream().socket().set_deadline(steady_now());
}

Task<CallResult> relay_reply(const RequestContext& context, Exchange& exchange) {
  Reply& reply = exchange.reply();
  CallResult result{reply.status};
  if (context.call.route == Route::legacy && reply.status >= 400) {
    result.outcome = TenantError::of(reply).outcome();
  }
  note_passed_reply(context.call, reply);
  reply.headers = end_to_end(reply.headers);
  context.prepare_reply(reply.headers);

  const CopyResult copied = co_await context.inbound.send_streamed(
      reply, exchange.stream(), exchange.parser(), context.snapshot->settings.upstream.timeout);
  if (copied.writing_failed) result.outcome = Outcome::client_gone;
  if (copied.reading) {
    exchange.fail(*copied.reading);
    context.worker.shared().telemetry.record_tenant_fault(exchange.fault(), "");
    result.outcome = Outcome::upstream_error;
    result.reason = name_of(exchange.fault());
  }
  co_return result;
}

}  // namespace

Task<CallResult> pass_through(const RequestContext& context) {
  Shared& shared = context.worker.shared();
  const Outgoing outgoing = pass_on(context.call);
  if (auto throttled = shared.throttle.admit(context.call))
    co_return co_await context.send(*throttled);

  Exchange exchange(context.worker.pool(), context.snapshot->target(outgoing.destination));
  Upload upload{context.inbound.is_read(), std::nullopt};
  std::optional<Task<>> uploading;
  bool answered = false;
  if (upload.complete) {
    const Repeat repeat = context.call.route == Route::pass ? Repeat::if_idempotent : Repeat::never;
    answered = co_await exchange.send(outgoing.request, repeat);
  } else {
    // The tenant may answer before it has read the body, so both directions run at once.
    answered = co_await exchange.begin(outgoing.request, context.inbound.framing());
    if (answered) {
      uploading.emplace(upload_body(context, exchange, upload));
      answered = co_await exchange.read_reply_head();
    }
  }

  CallResult result;
  if (answered) result = co_await relay_reply(context, exchange);
  uploading.reset();
  if (!answered && upload.caller_fault) co_return co_await context.refuse(*upload.caller_fault);
  exchange.finish(upload.complete);
  if (answered) co_return result;

  shared.telemetry.record_tenant_fault(exchange.fault(), exchange.detail());
  Answer answer = outage(exchange.fault(), Action::forwarded);
  co_return co_await context.send(answer);
}

}  // namespace bridge
