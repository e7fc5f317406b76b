// Percent-encoding and forms. Decoding is as lenient as browsers are, which Boost.URL is not.
#pragma once

#include <string>
#include <string_view>

namespace bridge {

// A `%` that starts no escape stands for itself.
std::string percent_decode(std::string_view text);

// The same, with `+` for a space.
std::string form_decode(std::string_view text);

// The first value that is not empty, found without reading the others.
std::string first_form_value(std::string_view form, std::string_view name);

// Appends `name=value`, after a `&` if the form has fields already.
void append_form_field(std::string& form, std::string_view name, std::string_view value);

}  // namespace bridge
