#include "proxy/admin/admin.hpp"

#include <boost/intrusive/list.hpp>

#include "proxy/admin/own_evidence.hpp"
#include "proxy/admin/status.hpp"
#include "proxy/admin/status_page.hpp"
#include "proxy/http/inbound.hpp"
#include "proxy/serving/handshake.hpp"
#include "proxy/serving/health.hpp"
#include "proxy/telemetry/exposition.hpp"
#include "rewrite/syntax/form.hpp"

namespace bridge {
namespace {

// Past this many, connections are not kept alive, so that they stay within the descriptors
// reserved for them.
constexpr std::int64_t kept_connections = 16;
constexpr std::int64_t max_connections = 256;
constexpr std::size_t most_readers = 8;

Reply document(unsigned status, std::string_view type, std::string_view body) {
  Reply reply{status, {}, std::string(body)};
  reply.headers.add("Content-Type", type);
  reply.headers.add("Cache-Control", "no-store");
  reply.headers.add("X-Content-Type-Options", "nosniff");
  reply.headers.add("Content-Security-Policy",
                    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; "
                    "img-src data:; base-uri 'none'; frame-ancestors 'none'");
  return reply;
}

Reply plain(unsigned status, std::string_view text) {
  return document(status, "text/plain; charset=utf-8", text);
}

// A page that grows with the number of clients is sent in pieces, which `rest` writes.
struct Page {
  Page(Reply whole) : reply(std::move(whole)) {}
  Page(Reply start, Pieces more) : reply(std::move(start)), rest(std::move(more)) {}

  Reply reply;
  Pieces rest;
};

Page route(const Request& request, const Shared& shared, const Settings& settings) {
  const auto path = request.path();
  // OPTIONS is what HAProxy asks by default.
  const bool is_check = request.method == "OPTIONS" && (path == "/healthz" || path == "/readyz");
  if (request.method != "GET" && request.method != "HEAD" && !is_check) {
    Reply reply = plain(405, "admin routes only read: change the config file instead\n");
    reply.headers.add("Allow", "GET, HEAD");
    return reply;
  }
  if (path == "/healthz") return plain(200, "ok\n");
  if (path == "/readyz") {
    const Reply health = health_reply(request, shared.telemetry.meters);
    return plain(health.status, health.body);
  }
  if (path == "/metrics") {
    return {document(200, "text/plain; version=0.0.4; charset=utf-8", ""),
            metrics_pieces(shared.telemetry, settings, wall_now())};
  }
  if (path == "/people") {
    const auto last = parse_duration(first_form_value(request.query(), "last"));
    const Time from = wall_now() - last.value_or(settings.admin.quiet_for);
    return {document(200, "application/json", ""),
            people_pieces(shared.telemetry, settings.policy, from)};
  }
  if (path == "/observations") {
    return {document(200, "application/json", ""),
            observation_pieces(shared.telemetry, settings.policy, wall_now())};
  }
  if (path == "/status") {
    const bool brief = first_form_value(request.query(), "traits") == "no";
    return {document(200, "application/json", ""),
            status_pieces(shared.telemetry, settings, wall_now(),
                          brief ? StatusTraits::left_out : StatusTraits::included)};
  }
  if (const auto file = find_page_file(path)) return document(200, file->type, file->content);
  return plain(404, "not found: try /, /status, /metrics, /healthz or /readyz\n");
}

// A caller that is being sent a page in pieces.
struct Reader
    : boost::intrusive::list_base_hook<boost::intrusive::link_mode<boost::intrusive::auto_unlink>> {
  Reader(Socket& its_socket, Pieces its_rest) : socket(its_socket), rest(std::move(its_rest)) {}

  // The caller sees that its page was cut short.
  void evict() {
    unlink();
    rest = nullptr;
    socket.stop_sending();
    socket.expire();
  }

  Socket& socket;
  Pieces rest;
};

struct Callers {
  Gauge open;
  // The one that has read nothing for longest is first.
  boost::intrusive::list<Reader, boost::intrusive::constant_time_size<false>> readers;
};

// A page holds memory until it is read, so past the limit the slowest reader is evicted.
Task<> send_in_pieces(Page& page, Inbound& inbound, Socket& socket, Callers& callers) {
  auto& readers = callers.readers;
  if (readers.size() >= most_readers) readers.front().evict();
  Reader reader(socket, std::move(page.rest));
  readers.push_back(reader);
  const Pieces rest = [&](std::string& out) {
    if (!reader.rest) return false;
    readers.splice(readers.end(), readers, readers.iterator_to(reader));
    return reader.rest(out);
  };
  co_await inbound.send_in_pieces(page.reply, rest);
}

Task<> serve_connection(TcpSocket socket, std::shared_ptr<Callers> callers, const Shared& shared) {
  const GaugeHold counted(callers->open);
  const Limits limits;
  Stream stream(std::move(socket));
  const auto is_crowded = [&] { return callers->open > kept_connections; };
  const auto idle_deadline = [&] {
    return steady_now() + (is_crowded() ? Duration(1000) : limits.idle_timeout);
  };

  // Some balancers send a PROXY header on their health checks too. No route here uses an address.
  stream.socket().set_deadline(idle_deadline());
  const ProxyHeader header = co_await peek_proxy_header(stream);
  if (header.status == ProxyHeader::Status::incomplete) co_return;
  stream.consume(header.size);

  Next next = Next::another_request;
  while (next == Next::another_request) {
    const bool crowded = is_crowded();
    stream.socket().set_deadline(idle_deadline());
    const bool has_request = co_await await_request(stream);
    if (!has_request) break;
    Inbound inbound(stream, limits);
    const MaybeError error = co_await inbound.read_head();
    if (error || crowded) inbound.close_afterwards();
    // Keeps the settings alive through a reload, until the page is sent.
    const SnapshotPtr snapshot = shared.current.get();
    Page page = error ? Page(refusal(*error, limits))
                      : route(inbound.request(), shared, snapshot->settings);
    if (page.rest) {
      co_await send_in_pieces(page, inbound, stream.socket(), *callers);
    } else {
      co_await inbound.send(page.reply);
    }
    next = inbound.next();
    // Thousands of requests can arrive in one read, and health checks share this thread.
    co_await yield();
  }
  co_await end_connection(stream, next);
}

}  // namespace

Task<> serve_admin(EventLoop& loop, Listener& listener, const Shared& shared) {
  const auto callers = std::make_shared<Callers>();
  for (;;) {
    Accepted accepted = co_await listener.accept(loop.get_executor());
    if (callers->open >= max_connections) continue;
    loop.spawn(serve_connection(std::move(accepted.socket), callers, shared));
  }
}

}  // namespace bridge
