// Asio's types, bound to one executor type: its default, `any_io_executor`, costs time at each use.
#pragma once

#include <boost/asio/as_tuple.hpp>
#include <boost/asio/awaitable.hpp>
#include <boost/asio/basic_waitable_timer.hpp>
#include <boost/asio/deferred.hpp>
#include <boost/asio/io_context.hpp>
#include <boost/asio/use_awaitable.hpp>

#include "proxy/io/clock.hpp"

namespace bridge {

namespace asio = boost::asio;
using ErrorCode = boost::system::error_code;
using Executor = asio::io_context::executor_type;
using Timer =
    asio::basic_waitable_timer<Instant::clock, asio::wait_traits<Instant::clock>, Executor>;

// GCC 12 destroys a capturing lambda or an aggregate twice if it is a temporary in a `co_await`
// expression. Name such a value first.
template <class T = void>
using Task = asio::awaitable<T, Executor>;

// `co_await` then gives an operation's error as a value.
inline constexpr auto no_throw = asio::as_tuple_t<asio::deferred_t>();

Task<> sleep_for(Duration duration);
Task<> until_cancelled();
// Lets the loop's other tasks run.
Task<> yield();
// Runs both until one ends, then cancels the other and waits for it. Only the first may throw.
Task<> race(Task<> one, Task<> other);

}  // namespace bridge
