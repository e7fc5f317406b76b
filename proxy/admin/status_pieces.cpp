#include "proxy/admin/status_pieces.hpp"

#include "rewrite/plan/plan.hpp"

namespace bridge {
namespace {

class StatusWriter {
 public:
  StatusWriter(Json status, const TraitStore& store, const Policy& policy, Time now)
      : store_(store), facts_{policy, now}, ids_(store.client_ids()) {
    quiet_from_ = parse_time(status["period"]["from"].string());
    Json others = Json::object({});
    for (auto& [name, value] : std::move(status).take_members()) {
      if (name == "clients") {
        rows_ = std::move(value).take_members();
      } else {
        others.append(name, std::move(value));
      }
    }
    start_ = others.dump();
    start_.back() = ',';
  }

  bool operator()(std::string& out) {
    if (next_ == 0) out += start_ + R"("clients":[)";
    if (next_ == rows_.size()) out += R"(],"traits":{)";
    if (next_ == rows_.size() + ids_.size()) {
      out += "}}";
      return false;
    }
    if (next_ != 0 && next_ != rows_.size()) out += ',';
    if (next_ < rows_.size()) {
      out += with_plan(std::move(rows_[next_].value)).dump();
    } else {
      const std::string& id = ids_[next_ - rows_.size()];
      out += concat({Json(id).dump(), ":", store_.of(id).traits().to_json().dump()});
    }
    ++next_;
    return true;
  }

 private:
  [[nodiscard]] Json with_plan(Json row) const {
    const std::string id(row["client_id"].string());
    ClientPlan plan = plan_client(facts_, id, store_.of(id).traits());
    Situation& situation = plan.situation;
    situation.has_called = !row["last_call"].is_null();
    situation.is_quiet = parse_time(row["last_call"].string()) < quiet_from_;
    situation.is_failing = row["rewrite_failing"].is_true();
    if (!row["ignored"].is_true()) situation.is_safe = row["verdict"].string() == "safe";
    for (auto& [name, value] : to_json(plan).take_members()) {
      if (row[name].is_null() || name == "stage" || name == "next_step")
        row.set(name, std::move(value));
    }
    return row;
  }

  const TraitStore& store_;
  PlanFacts facts_;
  std::vector<std::string> ids_;
  std::optional<Time> quiet_from_;
  std::string start_;
  std::vector<Json::Member> rows_;
  std::size_t next_ = 0;
};

}  // namespace

Pieces status_pieces(Json status, const TraitStore& store, const Policy& policy, Time now) {
  return StatusWriter(std::move(status), store, policy, now);
}

}  // namespace bridge
