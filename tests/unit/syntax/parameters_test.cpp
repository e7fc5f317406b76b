#include "rewrite/syntax/parameters.hpp"

#include "rewrite/syntax/form.hpp"
#include "tests/unit/support/property.hpp"
#include "tests/unit/support/scene.hpp"

namespace bridge {

TEST(Parameters, AreReadOrRefusedByName) {
  const Fields cases{
      {R"({"p":"012345"})", "012345"},
      {R"({"p":123456})", "123456"},
      {R"({"p":"a\/\u00e9"})", "a/é"},
      {R"({"p":null,"alias":"x"})", "x"},
      {R"({"p":"x","p":"x","ignored":"\udc00","ignored":[{}]})", "x"},
      {"p=a%2Bb%40example.com", "a+b@example.com"},
      {"p=100%&q", "100%"},
      {"p=&p=x", "x"},
      {R"({"p":""})", "missing p parameter"},
      {"p=x&p=y", "p parameter is given twice with different values"},
      {"p=x&alias=y", "p parameter is given twice with different values"},
      {R"({"p":["x"]})", "p parameter must be a string"},
      {R"({"p":true})", "p parameter must be a string"},
      {R"({"p":"\udc00"})", "p parameter is not valid UTF-8"},
      {"p=%E9", "p parameter is not valid UTF-8"},
  };
  for (const auto& [body, expected] : cases) {
    const auto parameters = Parameters::of({"POST", "/?p=from-query", {}, body}, 0);
    ParameterReader read(parameters);
    const auto value = read.required("p", "alias");
    EXPECT_EQ(read.error().empty() ? value : read.error(), expected) << body;
  }
}

TEST(Parameters, ComeFromTheQueryOnlyWithoutABody) {
  EXPECT_EQ(Parameters::of({"POST", "/?p=1", {}, ""}, 0).peek("p"), "1");
  EXPECT_EQ(Parameters::of({"POST", "/?p=1", {}, "q=2"}, 0).peek("p"), "");
}

TEST(Form, NoValueCanAddAField) {
  check_property([](const std::string& name, const std::string& value) {
    std::string form;
    append_form_field(form, name, value);
    const auto read = Parameters::of_query(form).all();
    RC_ASSERT(read.size() == 1U && read[0].name == name && read[0].value.text() == value);
  });
}

}  // namespace bridge
