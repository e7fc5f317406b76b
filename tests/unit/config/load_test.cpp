#include "config/load.hpp"

#include <fmt/core.h>

#include "tests/unit/support/property.hpp"
#include "tests/unit/support/scene.hpp"

namespace bridge {

using namespace std::chrono_literals;
using testing::Contains;
using testing::ElementsAre;
using testing::HasSubstr;

TEST(Config, DefaultsAreThoseOfTheManual) {
  const Settings settings = settings_from("");
  EXPECT_EQ(settings.server.listen.to_string(), "127.0.0.1:8080");
  EXPECT_EQ(settings.admin.listen.to_string(), "127.0.0.1:9464");
  EXPECT_EQ(settings.policy.legacy.mode, Mode::rewrite);
  const Limits& limits = settings.limits;
  EXPECT_THAT((std::array{settings.upstream.timeout, settings.server.drain_timeout,
                          limits.head_timeout, limits.body_timeout, limits.idle_timeout,
                          limits.pool_idle_timeout, limits.connect_timeout}),
              ElementsAre(15s, 25s, 10s, 10s, 75s, 10s, 5s));
  EXPECT_THAT((std::array{limits.connections, settings.policy.throttle.starts.count,
                          settings.policy.throttle.failures.count}),
              ElementsAre(10000, 50, 100));
}

TEST(Config, AQuotedValueMayBeFoldedOverLines) {
  for (const char* name :
       {"'Note: it''s\n      old: yes'", "\"Note: it's\n      old: yes\"",
        "\"Note: it's \\\n      old: yes\"", "\n      'Note: it''s\n      old: yes'"}) {
    const Settings settings =
        settings_from(fmt::format("clients:\n  a:\n    name: {}\n    mode: reject\n", name));
    EXPECT_EQ(settings.policy.clients.at("a").name, "Note: it's old: yes");
    EXPECT_EQ(settings.policy.clients.at("a").mode, Mode::reject);
  }
}

TEST(Config, EachErrorNamesItsLineAndRule) {
  const Fields cases{
      {"legacy:\n  mode: rewrite\nlegacy:\n  mode: reject",
       ":3: repeated key 'legacy': it is also on line 1"},
      {"legacy:\n  mode:", ":2: legacy.mode has no value"},
      {"legacy:\n  mode:reject", ":1: legacy must be a map"},
      {"legacy:\n\tmode: reject", ":2: a tab indents"},
      {"legacy:\n  docs_url: \"https://a\n  mode: reject\n",
       ":2: not valid YAML: a quote is not closed"},
      {"clients:\n  a:\n    name: 'A\n    mode: reject\n  b:\n    name: B'\n",
       ":3: not valid YAML: a quote is not closed"},
      {"clients:\n  a:\n    name: \"A\\\n    mode: reject\"\n",
       ":3: not valid YAML: a quote is not closed"},
      {"admin:\n  ignore:\n  - \"a\n  - b\"\n", ":3: not valid YAML: a quote is not closed"},
      {"clients:\n  a:\n    name: \"A\n      B\n", "not valid YAML"},
      {"log: {}\n---\nlegacy: {mode: reject}", ":3: not valid YAML: a second YAML document"},
      {"clients: {a: {name: caf\xE9}}", ":1: clients.a.name is not UTF-8"},
      {"legacy:\n  mode:\xC2\xA0reject", ":2: a no-break space"},
      {"```yaml\nlog: {}\n```\n", ":1: not valid YAML: unknown token; remove the Markdown fence"},
      {"legacy:\n  rollout:\n    - sdk: @auth0/spa\n", ":3: not valid YAML: unknown token; put a"},
      {"legacy:\n  rejection:\n    description: Note: update\n", "in quotes if it holds ': '"},
      {"legacy:\n    mode: reject\n  fallback: false\n", "check this line's indent"},
      {"legacy:\n  rejection:\n    description: 'It's old'\n", "nothing follows a closing quote"},
      {"log: &a [*a]", "an alias refers to itself"},
      {"legacy: {endpoints: {oauth-ro: reject}}", "did you mean 'oauth_ro'?"},
      {"legacy: {sunset: 2027-06-01T09:00:00}", "a time with its zone"},
      {"legacy: {brownouts: [{from: 2028-01-02, until: 2028-01-01}]}", "must be later than from"},
      {"legacy: {reject_percent: nan}", "from 0 to 100"},
      {"legacy: {rejection: {status: 200}}", "from 400 to 599"},
      {R"(legacy: {docs_url: "https://a/\r\nX: y"})", "must be a URL"},
      {"upstream: {url: 'http://example.com'}", "must be https://"},
      {"upstream: {url: 'https://example.com/oauth'}", "must have no path"},
      {"upstream: {url: 'https://a:b@example.com'}", "must not hold a user name"},
      {"upstream: {url: 'https://example.com:84493'}", "a port from 1 to 65535"},
      {"upstream: {facebook_url: 'https://example.com:44x3'}", "is not a valid URL"},
      {"sessions: {store: host=db dbname=bridge}", "a URL like postgresql://"},
      {"sessions: {store: 'sqlite:sessions.db'}", "the path of a SQLite file"},
      {"sessions: {store: ~/sessions.db}", "the path of a SQLite file"},
      {"upstream: {timeout: 15}", "a duration with its unit"},
      {"upstream: {ca_file: secret}", "must hold whole PEM certificates"},
      {"upstream: {proxy: 'https://egress:3128'}", "must be written http://host:port"},
      {"upstream: {proxy: 'http://a:b@egress:3128'}", "put them in the credentials file"},
      {"upstream: {proxy_credentials_file: secret}", "needs upstream.proxy"},
      {"upstream: {proxy: 'http://egress:3128', proxy_credentials_file: secret}",
       "must hold user:password"},
      {"server: {health_path: readyz}", "a path like /readyz"},
      {"server: {health_path: /OAuth/ro/}", "a path that logins use"},
      {"throttle: {ipv6_prefix: 129}", "from 1 to 128, not '129'"},
      {"clients: {a: {secret_file: /run/absent/a.secret}}", "/run/absent/a.secret: No such file"},
      {"server: {listen: 8080}", "an IP address and a port"},
      {"server: {listen: '127.0.0.1:9464'}", "must differ from server.listen"},
      {"server: {workers: 0}", "from 1 to 256"},
      {"callers: {trusted_proxies: [10.0.0.0/40]}", "a network like"},
      {"throttle: {starts_per_address: 0/h}", "a rate like 50/h"},
      {"clients: {a: {audience: api, add_scopes: [profile]}}", "would grant every scope"},
      {"clients: {a: {add_scopes: ['a b']}}", "one scope an item"},
      {"clients: {a: {old_claims: ['roles plan']}}", "one name an item"},
      {"clients: {a: {add_secret_for: [10.0.0.1]}}", "needs secret_file or secret_env"},
      {"clients: {a: {legacy_id_token: {}}}", "needs secret_file or secret_env"},
      {"clients: {a: {secret_file: absent}}", "absent: No such file"},
      {"clients: {a: {secret_env: NO_SUCH_VARIABLE}}", "NO_SUCH_VARIABLE, which is not set"},
      {"clients: {a: {link_login: {redirect_uris: [/cb]}}}", "a URI with a scheme"},
  };
  for (const auto& [yaml, error] : cases) {
    const Loaded loaded = load_yaml(yaml);
    EXPECT_FALSE(loaded.settings);
    EXPECT_THAT(loaded.errors, ElementsAre(HasSubstr(error))) << yaml;
  }
}

TEST(Config, ASecretPastedInTheWrongPlaceIsNotRepeated) {
  for (const auto* yaml : {"clients: {a: {secret_env: hush}}", "clients: {a: {secret: hush}}",
                           "clients: {a: {secret:hush}}"}) {
    EXPECT_THAT(load_yaml(yaml).errors, ElementsAre(testing::Not(HasSubstr("hush")))) << yaml;
  }
}

TEST(Secret, NoErrorRepeatsWhatMayBeOne) {
  const std::array places{"clients: {a: {secret_file: @}}",
                          "clients: {a: {secret_env: @}}",
                          "clients: {a: {@: 1}}",
                          "clients: {a: {mode: @}}",
                          "clients: {a: {add_secret_on_refresh: @}}",
                          "clients: {a: {exempt_until: @}}",
                          "upstream: {custom_domain: {api_key_file: @}}",
                          "upstream: {proxy: 'http://a:@@egress'}",
                          "upstream: {proxy: 'http://egress', proxy_credentials_file: 'a:@'}",
                          "upstream: {timeout: @}",
                          "server: {tls: {certificate_file: @, key_file: @}}",
                          "callers: {trusted_proxies: [@]}",
                          "legacy: {docs_url: 'https://a:@ b'}",
                          "%YAML @\n---\n",
                          "clients: {@@: {name: []}, @@: {}}"};
  for (const std::string_view secret :
       {"Zq3k9_Lm-2Xv8Rt5Yw1Nb7Hc4Jd6Fg0P", "Zq3k9/Lm+2Xv8/t5Yw1Nb7H/4Jd6Fg0P",
        "A3F9C2E18B7D4A6F90C3E5B1D7F2A8C4"}) {
    for (const std::string_view place : places) {
      std::string yaml;
      for (const char c : place) yaml += c == '@' ? secret : std::string_view(&c, 1);
      const Loaded loaded = load_yaml(yaml);
      EXPECT_FALSE(loaded.settings) << yaml;
      EXPECT_THAT(join(loaded.errors, "\n") + join(loaded.warnings, "\n"),
                  testing::Not(HasSubstr(secret.substr(0, 8))));
    }
  }
  EXPECT_THAT(load_yaml("clients: {a: {secret_file: hunter2}}").errors,
              ElementsAre(testing::Not(HasSubstr("hunter2"))));
}

TEST(Config, TheRecipientsRateIsTheAddressesUnlessGiven) {
  const auto count = [](std::string_view yaml) {
    return settings_from(yaml).policy.throttle.starts_per_recipient.count;
  };
  EXPECT_EQ(count("throttle: {starts_per_address: 7/h}"), 7);
  EXPECT_EQ(count("throttle: {starts_per_address: 7/h, starts_per_recipient: 3/h}"), 3);
}

TEST(Config, WhatDoesNothingOrIsUnsafeGetsAWarning) {
  const Fields cases{
      {"server: {proxy_protocol: true}", "does nothing"},
      {"legacy: {rollout: [{mode: reject, app: 'Acme, Shop'}]}", "is read as one name"},
      {"legacy: {rollout: [{mode: reject, app: Acme 1.0}]}", "seems to end in a version"},
      {"legacy: {rollout: [{mode: reject, app: Acme*}]}", "not a wildcard"},
      {"legacy: {rollout: [{mode: reject, app: \u201cAcme\u201d}]}", "a curly quote"},
      {"legacy: {rollout: [{mode: reject, app: Corner\u00a0Shop}]}", "a no-break space"},
      {"callers: {trusted_proxies: ['::/0']}", "trusts everyone"},
      {"upstream: {url: 'http://example.com', allow_http: yes}", "in clear"},
      {"clients: {a: {audience: '${API_AUDIENCE}', add_scopes: [read]}}",
       "audience looks like a variable"},
      {"clients: {a: {name: $APP_NAME}}", "looks like a variable"},
      {"clients: {'{{.Values.id}}': {}}", "looks like a variable"},
      {"legacy: {sunset: 2026-01-01}", "has passed"},
      {"clients: {a: {secret_file: secret}}", "is added for nobody"},
      {"clients: {a: {secret_file: secret, add_secret_for: 0.0.0.0/0}}",
       "lends the secret to everyone"},
      {"clients: {a: {secret_file: secret, add_secret_for: 10.0.0.1}}\nthrottle: {applies_to: "
       "none}",
       "lifts the tenant's limit"},
  };
  for (const auto& [yaml, warning] : cases) {
    const Loaded loaded = load_yaml(yaml);
    EXPECT_TRUE(loaded.settings);
    EXPECT_THAT(loaded.warnings, Contains(HasSubstr(warning))) << yaml;
  }
}

TEST(Config, ReadsTheSameHoweverItWasSaved) {
  const std::string clean =
      "legacy:\n  mode: Reject\n  reject_percent: 010\nclients:\n  0123: {name: é}\n";
  std::string utf16 = "\xFF\xFE";
  for (const char c : std::string_view(
           "legacy: {mode: Reject, reject_percent: 010}\r\nclients: {0123: {name: \xE9}}"))
    utf16 += {c, '\0'};
  for (const std::string& saved :
       {clean, "\xEF\xBB\xBF" + clean, "---\n" + clean + "---\n", utf16,
        std::string("# caf\xE9\r\nclients:\r\n  '0123':\r\n    name: é  \r\n\r\nlegacy:\r  "
                    "reject_percent: \"010\"\r  mode: Reject")}) {
    const Settings settings = settings_from(saved);
    EXPECT_EQ(settings.policy.legacy.mode, Mode::reject);
    EXPECT_EQ(settings.policy.legacy.reject_percent, 10);
    EXPECT_EQ(settings.policy.clients.at("0123").name, "é");
    EXPECT_EQ(settings.fingerprint, settings_from(clean).fingerprint);
  }
  EXPECT_NE(settings_from("").fingerprint, settings_from(clean).fingerprint);
}

TEST(Config, ASecretFileIsOneLine) {
  for (const auto* saved : {"s e", "s e\n", "\xEF\xBB\xBFs e\r\n\r\n"})
    EXPECT_EQ(parse_secret(saved).value().reveal(), "s e");
  for (const auto* saved : {"", "\n", "a\nb"}) EXPECT_FALSE(parse_secret(saved));
}

TEST(Config, AnyTextGivesEitherSettingsOrAError) {
  check_property([] {
    const auto pieces =
        rc::gen::element<std::string>("legacy", "mode", "reject", ": ", "\n", "  ", "- ", "[", "]",
                                      "{", "}", ",", "\"", "&a ", "*a", "---", "? ", "!t ");
    const Loaded loaded =
        load_yaml(join(*rc::gen::container<std::vector<std::string>>(pieces), ""));
    RC_ASSERT(loaded.settings.has_value() == loaded.errors.empty());
  });
}

}  // namespace bridge
