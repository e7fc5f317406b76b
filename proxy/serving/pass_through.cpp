#include "proxy/serving/pass_through.hpp"

#include "proxy/upstream/exchange.hpp"
#include "rewrite/exchange/forwarding.hpp"
#include "rewrite/exchange/repetition.hpp"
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

Task<CallResult> stream_both_ways(const RequestContext& context, Outgoing outgoing) {
  Shared& shared = context.worker.shared();
  Exchange exchange(context.worker.pool(), context.snapshot->target(outgoing.destination));
  Upload upload{context.inbound.is_read(), std::nullopt};
  std::optional<Task<>> uploading;
  bool answered = false;
  if (upload.complete) {
    const Repeat repeat = spends_nothing(context.call) ? Repeat::if_idempotent : Repeat::never;
    // Given up here, so that it is not held while the tenant works.
    auto sending = exchange.send(std::exchange(outgoing.request, {}), repeat);
    answered = co_await sending;
  } else {
    // The tenant may answer before it has read the body, so both directions run at once.
    auto beginning = exchange.begin(std::exchange(outgoing.request, {}), context.inbound.framing());
    answered = co_await beginning;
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

Task<CallResult> stream_if_admitted(const RequestContext& context, Outgoing outgoing) {
  Admission admission(context.worker.shared().throttle, context.call);
  auto throttled =
      co_await admission.ask(context.worker.loop(), context.snapshot->settings.upstream.timeout);
  if (throttled) co_return co_await context.send(*throttled);
  auto streaming = stream_both_ways(context, std::move(outgoing));
  const CallResult result = co_await streaming;
  admission.settle(result.outcome);
  co_return result;
}

}  // namespace

Task<CallResult> pass_through(const RequestContext& context) {
  // First, since the throttle depends on whether this adds a secret.
  Outgoing outgoing = pass_on(context.call);
  return limit_for(context.call) ? stream_if_admitted(context, std::move(outgoing))
                                 : stream_both_ways(context, std::move(outgoing));
}

}  // namespace bridge
