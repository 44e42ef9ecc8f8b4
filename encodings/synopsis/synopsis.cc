#include "encodings/synopsis/synopsis.h"

#include "absl/strings/str_cat.h"
#include "encodings/estimators/snapshot.h"
#include "encodings/synopsis/build_in_engine.h"
#include "encodings/synopsis/figures.h"
#include "encodings/synopsis/storage.h"
#include "encodings/synopsis/upkeep.h"
#include "rewriter/sql/quote.h"

namespace boundsql::core::synopsis {
namespace {

constexpr const char* kWord = "synopsis";

class Synopsis : public estimators::Tracker {
 public:
  // `is_in_doubt` if rows may have changed without an entry in the log. A strict engine has none.
  Synopsis(const Design& design, bool is_in_doubt, const Surroundings& surroundings)
      : Tracker(kWord, design.name, design.columns,
                estimators::OtherColumns(design.table, design.columns), surroundings),
        design_(design),
        is_in_doubt_(is_in_doubt) {}

  Estimate Summarize(const PlanNode& aggregate, const RuleContext& context) const override {
    const estimators::Question question = Ask(aggregate, {"count", "sum", "avg", "min", "max"});
    for (const Expr& call : question.calls) {
      if (!call->args.empty()) RequireCovered(call, question);
    }
    const double confidence = surroundings().estimates.confidence;
    const bool has_log = surroundings().engine.dialect() == nullptr;
    estimators::Groups groups =
        GroupsOf(design_, question, has_log ? IsOutOfStep() : nullptr, confidence);
    if (!has_log && is_in_doubt_) {
      estimators::VoidIf(True(), question.calls, groups);
      groups.unlisted = Infinity();
      groups.beyond = SingleRow();
    }
    return estimators::Finish(aggregate, groups, confidence, context);
  }

 private:
  void RequireCovered(const Expr& call, const estimators::Question& question) const {
    const Expr& argument = call->args[0];
    if (call->name == "count" && argument->op == Op::kLiteral && argument != Null()) return;
    const std::optional<std::size_t> column = question.ColumnIn(call);
    if (!column) Refuse(call->name + "() of an expression, or with FILTER; it takes a column");
    if (call->name != "count" && call->name != "min" && call->name != "max" &&
        !design_.IsMeasure(*column))
      Refuse(absl::StrCat(call->name, "(", argument->name, "): that is none of its measures"));
  }

  // Rows that go unnoticed show in the count. The table is read only where that may have happened.
  OutOfStep IsOutOfStep() const {
    const auto only = [](const Plan& rows, const Expr& aggregate) {
      return Enclose(Op::kScalar, Aggregate(rows, {}, {{NewColumn("rows"), aggregate}}));
    };
    const Part leaves = LeavesOf(design_);
    const Part log = LogOf(design_);
    const Expr read = If(Eq(leaves["leaf"], Int(kPilot)), Infinity(), leaves["rows"]);
    const Expr differs =
        !Eq(only(design_.Rows(), CountRows()),
            only(leaves.Rows(), RealSum(read)) + only(log.Rows(), RealSum(log["sign"])));
    const Expr always = Bool(is_in_doubt_ || design_.MayMissRows());
    return [=](const Expr& sign) { return If(always || Eq(sign, Zero()), differs, False()); };
  }

  Design design_;
  bool is_in_doubt_;
};

void Create(const estimators::Outline& outline, Options& options,
            const Surroundings& surroundings) {
  const Design chosen(outline, options);
  const double share = options.Number("catch_up", 0, 1).value_or(1);
  options.RefuseOthers();
  if (const sql::Dialect* const dialect = surroundings.engine.dialect()) {
    if (share < 1)
      throw Failure(Failure::Kind::kUnsupported,
                    absl::StrCat("catch_up is not supported on ", dialect->name));
    return BuildInEngine(outline, chosen, surroundings);
  }
  const Design design = chosen.WithNewTriggers();
  if (share < 1 && !design.has_row_numbers())
    throw Failure(Failure::Kind::kInvalid,
                  "catch_up goes by row numbers, which a table WITHOUT ROWID lacks");
  estimators::RequireTrackable(design.table, surroundings);
  RefuseMeddlingTriggers(surroundings.engine, design);
  Build(design, outline.view, share, surroundings);
}

void RefreshOnAnyEngine(const TableName& name, const Surroundings& surroundings) {
  Engine& engine = surroundings.engine;
  if (engine.dialect() == nullptr) return Refresh(name, surroundings);
  const estimators::Facts facts(engine, name);
  const estimators::Outline outline = estimators::OutlineOf(
      name, estimators::SourceOf(engine, name, facts), facts.Texts("measure"), facts.Texts("by"));
  BuildInEngine(outline, Design(outline, facts), surroundings);
}

BaseTable Open(const TableName& name, const Surroundings& surroundings) {
  Engine& engine = surroundings.engine;
  estimators::Facts facts(engine, name);
  if (engine.dialect() != nullptr) {
    const Design stored = StoredDesign(engine, name, facts);
    const bool is_stale = estimators::HasChanged(
        name, facts, surroundings,
        [&](const TableName& table) { return StillFits(engine, stored, table); });
    if (is_stale) estimators::WarnOfStaleness(kWord, name, surroundings.monitor);
    return Synopsis::TableOf(std::make_shared<Synopsis>(stored, is_stale, surroundings));
  }
  const Design design = DesignOf(engine, name, facts);
  estimators::RequireTrackable(design.table, surroundings);
  const Backlog backlog = BacklogOf(engine, design, facts);
  if (surroundings.estimates.keeps_up && IsUpkeepDue(backlog, facts))
    surroundings.request_upkeep(name);
  if (facts.Has("rows unread"))
    surroundings.monitor.Warn(absl::StrCat("the synopsis ", name.name,
                                           " has yet to read all of its table, so its answers are "
                                           "wide; REFRESH SYNOPSIS ",
                                           sql::QuoteName(name.name), " reads the rest"));
  return Synopsis::TableOf(std::make_shared<Synopsis>(design, backlog.is_in_doubt, surroundings));
}

}  // namespace

const estimators::Kind& Kind() {
  static const estimators::Kind kKind{
      .word = kWord,
      .parts = {kLeaves, kExtremes, kTree, kSample, kLog, kRivals, estimators::kFit},
      .open = Open,
      .tracking = {{sql::TriggerSuffixes(), Create, RefreshOnAnyEngine, KeepUp}}};
  return kKind;
}

}  // namespace boundsql::core::synopsis
