#include "proxy/cli/local_app.hpp"

#include <fmt/core.h>

#include <stdexcept>

#include "rewrite/endpoints/userinfo.hpp"
#include "rewrite/phases.hpp"

namespace bridge {
namespace {

Address own_address() { return SocketAddress::loopback(0).address; }

}  // namespace

LocalApp::LocalApp(const Snapshot& snapshot, const std::string& client_id)
    : snapshot_(snapshot), policy_(snapshot.settings.policy) {
  // Neither side may stand in for the other.
  policy_.legacy.fallback = false;
  Client& client = policy_.clients[client_id];
  if (const auto here = Network::parse(own_address().to_string());
      here && !client.add_secret_for.empty())
    client.add_secret_for = {*here};
  without_twins_ = client;
  without_twins_.keep_sessions.reset();
}

Request LocalApp::json_post(std::string_view path, const Json& body) {
  Request request{"POST", std::string(path), {}, body.dump()};
  request.headers.add("Content-Type", "application/json");
  request.headers.add("User-Agent", "oidc-bridge try");
  return request;
}

LocalReply LocalApp::post(Side side, std::string_view path, const Json& body) {
  return serve_locally(side, json_post(path, body));
}

LocalReply LocalApp::get_userinfo(std::string_view access_token) {
  Request request{"GET", std::string(userinfo_path), {}, {}};
  request.headers.add("Authorization", fmt::format("Bearer {}", access_token));
  request.headers.add("User-Agent", "oidc-bridge try");
  return serve_locally(Side::old, request);
}

TenantResult LocalApp::send_once(const Outgoing& outgoing) {
  auto reply = client_.send_once(snapshot_.target(outgoing.destination), outgoing.request);
  if (!reply) throw std::runtime_error(reply.error());
  return std::move(*reply);
}

Call LocalApp::call_for(Side side, const Request& request) const {
  Call call{policy_, request, wall_now(), {.address = own_address(), .end_user = own_address()}};
  read_whole_request(call);
  call.decision = {.mode = side == Side::old ? Mode::observe : Mode::rewrite,
                   .old_endpoints = side == Side::old};

  if (side == Side::rewritten && call.client != nullptr) call.client = &without_twins_;
  return call;
}

Answer LocalApp::finish(Call& call, Step step) {
  while (!std::holds_alternative<Answer>(step)) {
    if (const auto* ask = std::get_if<Ask>(&step)) {
      TenantResult result = send_once(ask->outgoing);
      call.now = wall_now();
      step = ask->then(call, result);
    } else if (const auto* use = std::get_if<UseStore>(&step)) {
      step = use->then(call, store_.run(use->request, call.now));
    } else {
      const Target target = snapshot_.target(Destination::url);
      const auto keys = client_.tenant_keys(target, policy_);
      step = std::get<NeedKeys>(step).then(call, keys ? &*keys : nullptr);
    }
  }
  return std::get<Answer>(std::move(step));
}

LocalReply LocalApp::serve_locally(Side side, const Request& request) {
  Call call = call_for(side, request);
  const Answer answer = finish(call, first_step(call));
  return {answer, Json::parse(answer.reply.body).value_or(Json()), call.notes};
}

}  // namespace bridge
