#include "encodings/estimators/tracker.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "encodings/text_order.h"
#include "encodings/triple/table.h"
#include "grammar/scanner.h"
#include "rewriter/normalize/normalize.h"
#include "rewriter/sql/quote.h"

namespace boundsql::core::estimators {
namespace {

const char* NameOfStep(const PlanNode& node) {
  if (node.kind == PlanKind::kSort) return "a LIMIT before the aggregate";
  if (node.kind == PlanKind::kSource) return "a lens";
  const bool is_set_operation = node.kind == PlanKind::kUnion || node.kind == PlanKind::kExcept ||
                                node.kind == PlanKind::kIntersect;
  return is_set_operation ? "a set operation before the aggregate" : "a join before the aggregate";
}

Plan WithoutSorts(const Plan& plan) {
  if (plan->inputs.size() != 1) return plan;
  const Plan input = WithoutSorts(plan->input());
  return plan->kind == PlanKind::kSort && !plan->Cuts() ? input : Rebuild(*plan, {input});
}

// The name that finds just this table.
syntax::TableName SyntaxOf(const TableName& table) {
  if (table.schema != sql::kAsWritten) return {table.schema, {table.name, {}, '"'}};
  const bool is_path = table.name.starts_with('\'');
  return {"", {is_path ? syntax::Scan(table.name).front().Unquoted() : table.name, {}, '\''}};
}

}  // namespace

std::optional<TableInfo> WatchedTable(Engine& engine, const TableName& estimator,
                                      const std::vector<std::string>& triggers) {
  const std::optional<TriggerInfo> first =
      engine.embedded()->FindTrigger(PartOf(estimator, sql::kOnInsert));
  std::optional<TableInfo> table =
      first ? engine.Describe({estimator.schema, first->table}) : std::nullopt;
  const auto is_there = [&](const std::string& trigger) {
    return std::ranges::count(table->triggers, trigger) > 0;
  };
  return table && std::ranges::all_of(triggers, is_there) ? table : std::nullopt;
}

TableInfo TableNamed(Engine& engine, const TableName& estimator, const std::string& table) {
  std::optional<TableInfo> info = engine.Describe({estimator.schema, table});
  if (info && !info->view && !info->is_virtual) return *std::move(info);
  throw Failure(Failure::Kind::kData,
                absl::StrCat("the table ", table, " of ", estimator.name, " is gone"));
}

Outline OutlineOf(const TableName& estimator, const TableInfo& table,
                  const std::vector<std::string>& columns, const std::vector<std::string>& by) {
  const auto named = [&](const std::vector<std::string>& names) {
    std::vector<ColumnInfo> found;
    for (const std::string& name : names) {
      if (table.Find(name) == nullptr)
        throw Failure(Failure::Kind::kData, absl::StrCat("the column ", table.name.name, ".", name,
                                                         " of ", estimator.name, " is gone"));
      found.push_back(*table.Find(name));
    }
    return found;
  };
  return {estimator, table, named(columns), named(by)};
}

void RequireTrackable(const TableInfo& table, const Surroundings& surroundings) {
  const auto found = surroundings.catalog.Find(SyntaxOf(table.name));
  const auto* base = std::get_if<BaseTable>(&found);
  if (base == nullptr || !base->plain)
    ThrowCannotEstimate(
        table.name.name +
        " from a synopsis or a summary: it has bounds, or rows are declared missing from it");
  if (!TextOrder(surroundings.engine).is_utf8())
    ThrowCannotEstimate("a database in UTF-16 from a synopsis or a summary");
}

void ThrowDamaged(const char* word, const TableName& estimator) {
  throw Failure(Failure::Kind::kData,
                absl::StrCat("another program has changed the tables of the ", word, " ",
                             estimator.name, "; drop it, and create it again"));
}

void WarnOfStaleness(const char* word, const TableName& estimator, Monitor& monitor) {
  monitor.Warn(absl::StrCat("the table of the ", word, " ", estimator.name,
                            " has changed, so its answers are stale and have no bounds; REFRESH ",
                            absl::AsciiStrToUpper(word), " ", sql::QuoteName(estimator.name),
                            " fits it again"));
}

Column ColumnLike(const ColumnInfo& column, std::string name) {
  return triple::ColumnOf({std::move(name), {column.order.affinity, "", column.order.type}});
}

Cell RangeCell(const Expr& least, const Expr& greatest, const Expr& kinds, const Expr& nullable,
               const Expr& present) {
  Cell cell{
      .guess = least, .low = least, .high = greatest, .nullable = nullable, .present = present};
  if (least->order.type) return WithKindsOf(least->order.type, cell);
  ReadKinds(kinds, cell);
  return cell;
}

Evaluator OverRanges(ExprMap<Cell> cells, const Exprs& exprs) {
  Evaluator plainly(cells);
  Rewriter([&](const Expr& part) {
    const std::size_t at = part->name == "strftime" ? 1 : 0;
    const bool reads_date = at == 1 || part->name == "date" || part->name == "datetime" ||
                            part->name == "julianday" || part->name == "unixepoch";
    if (part->op != Op::kCall || !reads_date || part->args.size() <= at ||
        part->args[at]->op != Op::kColumn || !cells.contains(part->args[at]))
      return Expr();
    const Cell date = cells.at(part->args[at]);
    Cell cell = plainly(part);
    cell.nullable =
        cell.nullable && (date.nullable || date.undated || IsNull(cell.low) || IsNull(cell.high));
    cells.emplace(part, cell);
    return Expr();
  })(exprs);
  return Evaluator(cells);
}

std::optional<std::size_t> Question::ColumnIn(const Expr& call) const {
  if (call->args.empty()) return std::nullopt;
  const Expr& argument = call->args[0];
  const bool is_total = call->name == "sum" && argument->op == Op::kCast &&
                        argument->order.affinity == Affinity::kReal;
  return PositionOf(is_total ? argument->args[0] : argument);
}

std::optional<std::size_t> Question::PositionOf(const Expr& expr) const {
  const auto found = std::ranges::find(columns, expr);
  if (found == columns.end()) return std::nullopt;
  return found - columns.begin();
}

BaseTable Tracker::TableOf(const std::shared_ptr<const Tracker>& tracker) {
  BaseTable table{.plain = false, .uncertain_rows = true};
  Columns columns;
  for (const ColumnInfo& column : tracker->covered_) {
    table.fields.push_back(
        {column.name, columns.emplace_back(triple::ColumnOf({column.name, column.order}))});
  }
  // These can be named, to be refused for what they are.
  for (const std::string& name : tracker->others_)
    table.fields.push_back({name, columns.emplace_back(NewColumn(name)), true});
  table.plan = SourcePlan(tracker, columns);
  return table;
}

Relation Tracker::Read(const Columns& /*columns*/, const std::vector<Relation>& /*inputs*/,
                       const RuleContext& /*context*/) const {
  Refuse("single rows; ask for a COUNT, a SUM or the like");
}

void Tracker::Refuse(const std::string& what) const {
  throw Failure(Failure::Kind::kUnsupported,
                absl::StrCat("the ", word_, " ", name().name, " does not cover ", what));
}

void Tracker::RefuseUnfit(const Exprs& exprs) const {
  Rewriter([&](const Expr& part) {
    if (part->op == Op::kWindow) Refuse("a window before the aggregate");
    if (part->subquery && (!part->args.empty() || part->Has(kNeedsRules)))
      Refuse("a subquery that reads its columns, or uncertain data");
    if (part->op == Op::kBounds || part->op == Op::kRead)
      Refuse("BOUNDS, LOW or the like before the aggregate");
    if (part->op == Op::kCall && part->span)
      Refuse(part->name + "(), which differs from call to call");
    return Expr();
  })(exprs);
}

const PlanNode& Tracker::SourceUnder(const Plan& plan) const {
  if (plan->source.get() == this) return *plan;
  if (!plan->Has(kEstimated)) Refuse("a subquery over its rows");
  if (plan->kind != PlanKind::kFilter && plan->kind != PlanKind::kProject)
    Refuse(NameOfStep(*plan));
  RefuseUnfit(ExprsOf(*plan));
  return SourceUnder(plan->input());
}

Question Tracker::Ask(const PlanNode& aggregate, const std::vector<std::string>& functions) const {
  if (aggregate.Has(kCorrelated)) Refuse("an aggregate in a correlated subquery");
  RefuseUnfit(aggregate.values);
  const Plan input = WithoutSorts(aggregate.input());
  const PlanNode& source = SourceUnder(input);
  Question question;
  for (const ColumnInfo& column : covered_) question.columns.push_back(NewColumn(column.name));
  for (const Column& column : source.columns) {
    const ColumnInfo* const covered = FindColumn(covered_, column->name);
    if (covered == nullptr)
      Refuse(absl::StrCat("the column ", column->name, "; it has ",
                          absl::StrJoin(NamesOf(covered_), ", ")));
    question.columns[covered - covered_.data()] = column;
  }
  const std::optional<Flattened> flat = Flatten(input);
  Require(flat.has_value(), "filters and projections can be flattened");
  question.conditions = flat->conditions;
  Rewriter read = Substitution(input->columns, flat->values);
  for (const auto& [column, value] : KeysOf(aggregate))
    question.keys.push_back({column, read(value)});
  for (std::size_t i = aggregate.key_count; i < aggregate.values.size(); ++i) {
    const Expr& call = question.calls.emplace_back(read(aggregate.values[i]));
    if (std::ranges::count(functions, call->name) == 0) Refuse(call->name + "()");
    if (call->distinct && call->name != "min" && call->name != "max")
      Refuse(call->name + "(DISTINCT ...)");
  }
  return question;
}

std::vector<std::string> OtherColumns(const TableInfo& table,
                                      const std::vector<ColumnInfo>& covered) {
  std::vector<std::string> others = NamesOf(table.columns);
  std::erase_if(others,
                [&](const std::string& name) { return FindColumn(covered, name) != nullptr; });
  return others;
}

}  // namespace boundsql::core::estimators
