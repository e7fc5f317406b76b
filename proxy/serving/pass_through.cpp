#include "proxy/serving/pass_through.hpp"

#include "proxy/upstream/exchange.hpp"
#include "rewrite/endpoints/table.hpp"
#include "rewrite/exchange/forwarding.hpp"
#include "rewrite/exchange/repetition.hpp"
#include "rewrite/exchange/replies.hpp"
#include "rewrite/exchange/tenant_error.hpp"
#include "rewrite/phases.hpp"
#include "rewrite/syntax/path.hpp"

namespace bridge {
namespace {

struct Upload {
  bool complete = false;
  MaybeError caller_error;
};

// Ends only when it is cancelled.
Task<> upload_body(const RequestContext& context, Exchange& exchange, Upload& upload) {
  const CopyResult copied = co_await context.inbound.upload_to(
      exchange.stream(), context.snapshot->settings.upstream.timeout);
  upload.complete = !copied.reading && !copied.writing_failed;
  upload.caller_error = copied.reading;
  // The tenant is waiting for a body that will not come, so we stop waiting for the tenant.
  if (copied.reading) exchange.stream().socket().expire();
  co_await until_cancelled();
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
    context.worker.shared().telemetry.record_upstream_error(exchange.error(), "");
    result.outcome = Outcome::upstream_error;
    result.reason = name_of(exchange.error());
  }
  co_return result;
}

Task<> relay_when_answered(const RequestContext& context, Exchange& exchange,
                           std::optional<CallResult>& relayed) {
  const bool answered = co_await exchange.read_reply_head();
  if (answered) relayed = co_await relay_reply(context, exchange);
}

Task<CallResult> stream_both_ways(const RequestContext& context, Outgoing& outgoing,
                                  Admission& admission) {
  Exchange exchange(context.worker.pool(), context.snapshot->target(outgoing.destination));
  Upload upload{context.inbound.is_read(), std::nullopt};
  std::optional<CallResult> relayed;
  if (upload.complete) {
    if (spends_a_credential(context.call)) exchange.only_while_awaited_by(context.inbound);
    const Repeat repeat = spends_nothing(context.call) ? Repeat::if_idempotent : Repeat::never;
    // Released here, so that it is not held while we wait for the tenant.
    auto sending = exchange.send(std::exchange(outgoing.request, {}), repeat);
    const bool answered = co_await std::move(sending);
    if (answered) relayed = co_await relay_reply(context, exchange);
  } else {
    auto beginning = exchange.begin(std::exchange(outgoing.request, {}), context.inbound.framing());
    const bool begun = co_await std::move(beginning);
    // The tenant may answer before it has read the body, so both directions run at once.
    if (begun) {
      co_await race(upload_body(context, exchange, upload),
                    relay_when_answered(context, exchange, relayed));
    }
  }

  if (exchange.had_no_effect()) admission.note_nothing_sent();
  admission.note_reply(exchange.reply());
  if (!relayed && upload.caller_error) co_return co_await context.refuse(*upload.caller_error);
  Answer answer = {};
  if (exchange.is_abandoned()) {
    answer = caller_gone();
  } else {
    exchange.finish(upload.complete);
    if (relayed) co_return *relayed;
    context.worker.shared().telemetry.record_upstream_error(exchange.error(), exchange.detail());
    answer = outage(exchange.error(), Action::forwarded);
  }
  co_return co_await context.send(answer);
}

// An ingress that leaves its own prefix on hides every legacy call from the proxy.
void look_for_prefix(const RequestContext& context) {
  const std::string path = normalise_path(context.call.request.path());
  constexpr int most_segments = 4;
  std::size_t at = 0;
  for (int segment = 0; segment < most_segments; ++segment) {
    at = path.find('/', at + 1);
    if (at == std::string::npos) return;
    if (find_endpoint(context.call.policy, path.substr(at)) == nullptr) continue;
    context.worker.shared().report_path_prefix(path.substr(at));
    return;
  }
}

}  // namespace

Task<CallResult> pass_through(const RequestContext& context) {
  // First, since the throttle depends on whether this adds a secret.
  Outgoing outgoing = pass_on(context.call);
  Admission admission(context.worker.shared().throttle, context.call);
  if (admission.is_needed()) {
    auto throttled = co_await admission.ask(context.snapshot->settings.upstream.timeout);
    if (throttled) co_return co_await context.send(*throttled);
  }
  const CallResult result = co_await stream_both_ways(context, outgoing, admission);
  admission.settle(result.outcome);
  if (result.status == 404 && context.call.route == Route::pass) look_for_prefix(context);
  co_return result;
}

}  // namespace bridge
