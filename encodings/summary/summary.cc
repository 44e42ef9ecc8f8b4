#include "encodings/summary/summary.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "encodings/estimators/snapshot.h"
#include "encodings/summary/figures.h"

namespace boundsql::core::summary {
namespace {

using estimators::Facts;
using estimators::Question;

constexpr const char* kWord = "summary";
constexpr double kMostGroups = 1e6;

class Summary : public estimators::Tracker {
 public:
  // `is_unwatched` if its table may have changed unnoticed.
  Summary(const Stored& stored, std::vector<std::string> others, bool is_unwatched,
          const Surroundings& surroundings)
      : Tracker(kWord, stored.name, stored.columns, std::move(others), surroundings),
        stored_(stored),
        is_unwatched_(is_unwatched) {}

  Expr IsStale() const {
    if (surroundings().engine.dialect() != nullptr) return Bool(is_unwatched_);
    return Bool(is_unwatched_) || Enclose(Op::kExists, estimators::ChangedOf(name()).Rows());
  }

  Estimate Summarize(const PlanNode& aggregate, const RuleContext& context) const override {
    const Question question = Ask(aggregate, {"count", "sum", "avg"});
    const std::map<std::size_t, Request> requests = RequestsOf(question);
    RefuseTooManyGroups(question, requests);
    return estimators::Finish(aggregate, GroupsOf(stored_, question, requests, IsStale()),
                              surroundings().estimates.confidence, context);
  }

 private:
  std::map<std::size_t, Request> RequestsOf(const Question& question) const {
    std::map<std::size_t, Request> requests;
    // A constant can go with any column.
    const auto request_for = [&](const Expr& expr, const char* what) -> Request& {
      const Columns read = ColumnsOf({expr});
      if (read.size() > 1)
        Refuse(absl::StrCat(what, " that reads both ", read[0]->name, " and ", read[1]->name));
      return requests[read.empty() ? 0 : *question.PositionOf(read[0])];
    };
    for (const Expr& condition : question.conditions)
      request_for(condition, "a condition").conditions.push_back(condition);
    for (std::size_t i = 0; i < question.keys.size(); ++i)
      request_for(question.keys[i].value, "a group key").keys[i] = question.keys[i].value;
    for (std::size_t i = 0; i < question.calls.size(); ++i) {
      for (const Expr& argument : question.calls[i]->args)
        request_for(argument, "an argument").arguments[i] = argument;
    }
    if (requests.empty()) requests.try_emplace(0);
    return requests;
  }

  // Each combination of the keys' values is a group, unless a count rules it out.
  void RefuseTooManyGroups(const Question& question,
                           const std::map<std::size_t, Request>& requests) const {
    const auto product = [&](const auto& size_of) {
      double groups = 1;
      for (const auto& [column, request] : requests)
        groups *= request.keys.empty() ? 1 : size_of(column);
      return groups;
    };
    const auto selected = [&](std::size_t column) {
      const Plan keys = Select(stored_, question, column, requests.at(column)).in_all.plan;
      return RealOf(FetchOne(surroundings().engine, keys, CountRows()));
    };
    if (product([&](std::size_t column) { return stored_.bin_counts[column]; }) > kMostGroups &&
        product(selected) > kMostGroups)
      throw Failure(Failure::Kind::kLimit,
                    absl::StrCat("the values of these keys have more than ",
                                 static_cast<std::int64_t>(kMostGroups),
                                 " combinations, each of which a summary would list"));
  }

  Stored stored_;
  bool is_unwatched_;
};

void Create(const estimators::Outline& outline, Options& options,
            const Surroundings& surroundings) {
  if (!outline.by.empty())
    throw Failure(Failure::Kind::kInvalid, "a summary has no BY; list all its columns together");
  const Design design(options, outline.columns.size());
  if (surroundings.engine.dialect() != nullptr) return FitSnapshot(outline, design, surroundings);
  estimators::RequireTrackable(outline.table, surroundings);
  surroundings.engine.Transact([&] {
    surroundings.engine.Run(outline.view);
    FitAndStore(outline, design, surroundings);
  });
}

// What the table that it watches now calls its columns.
std::vector<std::string> PresentNames(Engine& engine, const TableName& name, const Facts& facts) {
  const std::vector<std::string> stored = facts.Texts("column");
  const std::optional<TriggerInfo> trigger =
      engine.embedded()->FindTrigger(estimators::PartOf(name, sql::kOnInsert));
  return trigger ? sql::LoggedColumns(trigger->definition, stored.size()) : stored;
}

void Refresh(const TableName& name, const Surroundings& surroundings) {
  Engine& engine = surroundings.engine;
  const Facts facts(engine, name);
  if (engine.dialect() != nullptr) {
    const TableInfo source = estimators::SourceOf(engine, name, facts);
    return FitSnapshot(estimators::OutlineOf(name, source, facts.Texts("column"), {}),
                       Design(facts), surroundings);
  }
  std::optional<TableInfo> table = estimators::WatchedTable(engine, name, {});
  if (!table) table = estimators::TableNamed(engine, name, facts.Text("table"));
  estimators::RequireTrackable(*table, surroundings);
  const estimators::Outline outline =
      estimators::OutlineOf(name, *table, PresentNames(engine, name, facts), {});
  engine.Transact([&] {
    engine.RunAll(Kind().DropParts(engine, name));
    FitAndStore(outline, Design(facts), surroundings);
  });
}

// Once its table is dropped, it stands for that table as it was.
bool IsUnwatched(const TableName& name, const Facts& facts, const Surroundings& surroundings) {
  Engine& engine = surroundings.engine;
  if (engine.dialect() != nullptr) {
    return estimators::HasChanged(name, facts, surroundings, [&](const TableName& table) {
      return StillFits(engine, Stored(engine, name, facts), table);
    });
  }
  const std::optional<TableInfo> watched =
      estimators::WatchedTable(engine, name, facts.Texts("trigger"));
  if (watched) estimators::RequireTrackable(*watched, surroundings);
  const auto is_there = [&](const std::string& trigger) {
    return engine.embedded()->FindTrigger({name.schema, trigger}).has_value();
  };
  return watched ? PresentNames(engine, name, facts) != facts.Texts("column")
                 : std::ranges::any_of(facts.Texts("trigger"), is_there) ||
                       engine.Describe({name.schema, facts.Text("table")});
}

BaseTable Open(const TableName& name, const Surroundings& surroundings) {
  Engine& engine = surroundings.engine;
  const Facts facts(engine, name);
  const auto summary =
      std::make_shared<Summary>(Stored(engine, name, facts), facts.Texts("other column"),
                                IsUnwatched(name, facts, surroundings), surroundings);
  const Expr is_stale = summary->IsStale();
  if (!IsNever(is_stale) && IntegerOf(Evaluate(engine, {is_stale}).at(0)) != 0)
    estimators::WarnOfStaleness(kWord, name, surroundings.monitor);
  return Summary::TableOf(summary);
}

}  // namespace

const estimators::Kind& Kind() {
  static const estimators::Kind kKind{
      .word = kWord,
      .parts = {kValues, kCells, estimators::kChanged, estimators::kFit},
      .open = Open,
      .tracking = {{{sql::kOnInsert, sql::kOnUpdate, sql::kOnDelete}, Create, Refresh}}};
  return kKind;
}

}  // namespace boundsql::core::summary
