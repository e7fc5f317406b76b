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

Task<> upload_body(const Visit& visit, Exchange& exchange, Upload& upload) {
  const CopyResult copied = co_await visit.inbound.upload_to(
      exchange.stream(), visit.snapshot->settings.upstream.timeout);
  upload.complete = !copied.reading && !copied.writing_failed;
  upload.caller_fault = copied.reading;
  // The tenant is waiting for a body that will not come, so we stop waiting for the tenant.
  if (copied.reading) exchange.stream().socket().set_deadline(steady_now());
}

Task<Served> relay_reply(const Visit& visit, Exchange& exchange) {
  Reply& reply = exchange.reply();
  Served served{reply.status};
  if (visit.call.route == Route::legacy && reply.status >= 400) {
    served.outcome = TenantError::of(reply).outcome();
  }
  note_passed_reply(visit.call, reply);
  reply.headers = end_to_end(reply.headers);
  visit.prepare_reply(reply.headers);

  const CopyResult copied = co_await visit.inbound.send_streamed(
      reply, exchange.stream(), exchange.parser(), visit.snapshot->settings.upstream.timeout);
  if (copied.writing_failed) served.outcome = Outcome::client_gone;
  if (copied.reading) {
    exchange.fail(*copied.reading);
    visit.worker.shared().telemetry.record_tenant_fault(exchange.fault(), "");
    served.outcome = Outcome::upstream_error;
    served.reason = name_of(exchange.fault());
  }
  co_return served;
}

}  // namespace

Task<Served> pass_through(const Visit& visit) {
  Shared& shared = visit.worker.shared();
  const Outgoing outgoing = pass_on(visit.call);
  if (auto throttled = shared.throttle.admit(visit.call)) co_return co_await visit.send(*throttled);

  Exchange exchange(visit.worker.pool(), visit.snapshot->target(outgoing.destination));
  Upload upload{visit.inbound.is_read(), std::nullopt};
  std::optional<Task<>> uploading;
  bool answered = false;
  if (upload.complete) {
    const Repeat repeat = visit.call.route == Route::pass ? Repeat::if_idempotent : Repeat::never;
    answered = co_await exchange.send(outgoing.request, repeat);
  } else {
    // The tenant may answer before it has read the body, so both directions run at once.
    answered = co_await exchange.begin(outgoing.request, visit.inbound.framing());
    if (answered) {
      uploading.emplace(upload_body(visit, exchange, upload));
      answered = co_await exchange.read_reply_head();
    }
  }

  Served served;
  if (answered) served = co_await relay_reply(visit, exchange);
  uploading.reset();
  if (!answered && upload.caller_fault) co_return co_await visit.refuse(*upload.caller_fault);
  exchange.finish(upload.complete);
  if (answered) co_return served;

  shared.telemetry.record_tenant_fault(exchange.fault(), exchange.detail());
  Answer answer = outage(exchange.fault(), Action::forwarded);
  co_return co_await visit.send(answer);
}

}  // namespace bridge
