// Asio's own functions, compiled once rather than in each file that uses them.
#include <boost/asio/impl/src.hpp>
