#include <algorithm>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
#include "grammar/limits.h"
#include "rewriter/bind/binder.h"
#include "rewriter/sql/strict/natives.h"

namespace boundsql::core {
namespace {

using SetOperator = syntax::Arm::Operator;

Plan Outputs(const BoundQuery& query) { return Keep(query.plan, query.outputs); }

// Runs of UNION become one union, so that a long chain stays shallow.
Plan Combine(const std::vector<syntax::Arm>& syntax, const std::vector<BoundQuery>& arms,
             const Columns& columns) {
  std::vector<Plan> united = {Outputs(arms.front())};
  for (std::size_t i = 1; i < arms.size(); ++i) {
    const syntax::Arm& arm = syntax[i];
    if (arm.op == SetOperator::kUnion) {
      united.push_back(Outputs(arms[i]));
      const bool next_removes_duplicates = i + 1 < arms.size() && !syntax[i + 1].all;
      if (!arm.all && !next_removes_duplicates) united = {Distinct(Union(columns, united))};
      continue;
    }
    const Plan left = Union(columns, united);
    united = {
        SetOperation(arm.op == SetOperator::kExcept ? PlanKind::kExcept : PlanKind::kIntersect,
                     columns, {arm.all ? left : Distinct(left), Outputs(arms[i])})};
  }
  return Union(columns, united);
}

bool IsConstant(const Expr& expr) {
  return !expr->Has(kUncertain | kVolatile | kHasSubquery) && ColumnsOf({expr}).empty();
}

// A long VALUES list of BOUNDS is best read as one exact table of their arguments.
Plan ValuesOfBounds(const Columns& columns, const Exprs& values) {
  std::vector<bool> uncertain(columns.size());
  for (std::size_t i = 0; i < values.size(); ++i) {
    const bool is_bounds = values[i]->op == Op::kBounds;
    if (!std::ranges::all_of(is_bounds ? values[i]->args : Exprs{values[i]}, IsConstant))
      return nullptr;
    if (is_bounds) uncertain[i % columns.size()] = true;
  }
  Columns parts;
  Definitions definitions;
  for (std::size_t i = 0; i < columns.size(); ++i) {
    const Columns own = uncertain[i]
                            ? Columns{NewColumn("low"), NewColumn("guess"), NewColumn("high")}
                            : Columns{columns[i]};
    parts = Concat(parts, own);
    definitions.push_back({columns[i], uncertain[i] ? BoundsIn({}, own) : columns[i]});
  }
  Exprs arguments;
  for (std::size_t i = 0; i < values.size(); ++i) {
    const Exprs own = values[i]->op == Op::kBounds
                          ? values[i]->args
                          : Exprs(uncertain[i % columns.size()] ? 3 : 1, values[i]);
    arguments.insert(arguments.end(), own.begin(), own.end());
  }
  return Project(Values(parts, arguments), definitions);
}

// Those that it names, or else all. An unknown name, which is refused later, has a column of no
// type.
Columns WrittenColumns(const syntax::Write& write, const std::vector<Entry>& entries,
                       const syntax::Rules& rules) {
  Columns written;
  const Scope table{.entries = entries};
  for (const syntax::Name& name : write.columns) {
    const std::optional<Entry> entry = table.Find({name}, rules);
    written.push_back(entry ? entry->value.expr : NewColumn(name.text));
  }
  for (const Entry& entry : entries) {
    if (write.columns.empty() && !entry.hidden) written.push_back(entry.value.expr);
  }
  return written;
}

}  // namespace

void ThrowInvalid(const std::string& message, Span span) {
  throw Failure(Failure::Kind::kInvalid, message, span);
}

Plan AdoptOrder(const Plan& plan, std::size_t position, const Order& order) {
  const bool defines_it =
      plan->kind == PlanKind::kProject && plan->values[position]->op == Op::kBounds;
  if (!defines_it && plan->kind != PlanKind::kUnion) return plan;
  PlanNode node = *plan;
  node.columns[position] =
      NewColumn(node.columns[position]->name, {.collation = order.collation, .type = order.type});
  if (defines_it) {
    node.values[position] = BoundsIn(order, node.values[position]->args);
  } else {
    for (Plan& input : node.inputs) input = AdoptOrder(input, position, order);
  }
  return MakePlan(node);
}

BoundQuery Binder::BindQuery(const syntax::Query& query, const Scope* outer) {
  if (++depth_ > kMaxNesting) {
    throw Failure(
        Failure::Kind::kLimit,
        absl::StrCat("subqueries, views and common tables are nested deeper than the limit of ",
                     kMaxNesting),
        query.span);
  }
  const absl::Cleanup leave = [&] { --depth_; };
  const auto verbatim = [&] { return Verbatim(text_.WithValues(query.span), query.span); };
  const int verbatim_before = verbatim_parts_;
  BoundQuery bound;
  try {
    with_.push_back({&query.with, outer});
    const absl::Cleanup forget = [&] { with_.pop_back(); };
    bound = BindQueryBody(query, outer);
  } catch (const Failure& failure) {
    const bool engine_may_know = failure.kind() == Failure::Kind::kUnsupported ||
                                 failure.kind() == Failure::Kind::kUnknownName;
    if (std::optional<BoundQuery> kept = engine_may_know ? verbatim() : std::nullopt) return *kept;
    throw;
  }
  // As much as possible stays in one piece: an endless recursion may be ended by a LIMIT around it.
  return verbatim_parts_ > verbatim_before ? verbatim().value_or(bound) : bound;
}

BoundQuery Binder::BindQueryBody(const syntax::Query& query, const Scope* outer) {
  if (query.refusal) throw Failure(*query.refusal);
  BoundQuery bound;
  const auto* select = std::get_if<syntax::Select>(&query.arms.front().body);
  if (select != nullptr && query.arms.size() == 1) {
    bound = BindSelect(*select, query.order, outer);
  } else {
    std::vector<BoundQuery> arms;
    for (const syntax::Arm& arm : query.arms) {
      arms.push_back(BindArm(arm, outer));
      if (arms.back().outputs.size() != arms.front().outputs.size()) {
        ThrowInvalid(absl::StrCat("this side of the set operation has ", arms.back().outputs.size(),
                                  " columns, and the first has ", arms.front().outputs.size()),
                     arm.span);
      }
    }
    bound = arms.front();
    if (arms.size() > 1) {
      bound = CommonShape(arms);
      for (BoundQuery& arm : arms) arm = InTimeZonesOf(bound.outputs, arm);
      bound.plan = Combine(query.arms, arms, bound.outputs);
    }
    OrderCompound(query.order, arms, bound);
  }
  if (query.limit) Limit(query, bound);
  return bound;
}

// The columns of a compound query. Each takes the collation of the first arm that gives it one.
BoundQuery Binder::CommonShape(const std::vector<BoundQuery>& arms) const {
  BoundQuery shape{.strengths = arms.front().strengths, .engine_names = arms.front().engine_names};
  for (std::size_t i = 0; i < arms.front().outputs.size(); ++i) {
    Exprs alternatives;
    std::vector<Typed> typed;
    for (const BoundQuery& arm : arms) {
      alternatives.push_back(arm.outputs[i]);
      // A constant in quotes can stand under a column of dates.
      const bool is_constant = dialect_ != nullptr && arm.plan->kind == PlanKind::kProject &&
                               arm.plan->values[i]->op == Op::kLiteral;
      typed.push_back({is_constant ? arm.plan->values[i] : arm.outputs[i], arm.outputs[i]->order,
                       arm.strengths[i]});
    }
    ExprNode column = *ColumnForAny(alternatives.front()->name, alternatives);
    column.order.collation = FirstCollation(typed);
    const Affinity first = alternatives.front()->order.affinity;
    const auto clashes = [&](const Expr& other) {
      const Affinity own = other->order.affinity;
      return std::min(first, own) == Affinity::kText && IsNumeric(std::max(first, own));
    };
    if (dialect_ == nullptr && std::ranges::any_of(alternatives, clashes)) shape.mixed[i] = first;
    if (const TypeRef type = CommonType(typed)) column.order = OrderOf(type);
    shape.outputs.emplace_back(std::move(column));
  }
  return shape;
}

// To or from a time zone the engine would convert a range's ends one by one, which loses some of
// it.
Typed Binder::InTimeZoneOf(const Column& target, const Typed& value) const {
  const TypeRef& type = target->order.type;
  const bool converts = TypeOf(value).kind == Type::Kind::kTimestamp && type && type->is_time() &&
                        type->is_zoned != TypeOf(value).is_zoned;
  return converts ? natives().Cast(value, type) : value;
}

BoundQuery Binder::InTimeZonesOf(const Columns& targets, BoundQuery query) const {
  const Columns before = query.outputs;
  Definitions definitions = Unchanged(before);
  for (std::size_t i = 0; i < std::min(before.size(), targets.size()); ++i) {
    const Typed value = InTimeZoneOf(targets[i], TypedColumn(before[i]));
    if (value.expr == before[i]) continue;
    query.outputs[i] = ColumnFor(before[i]->name, value);
    definitions[i] = {query.outputs[i], value.expr};
  }
  if (query.outputs == before) return query;
  for (const Column& column : query.plan->columns) {
    if (!Contains(query.outputs, column)) definitions.push_back({column, column});
  }
  query.plan = Project(query.plan, definitions);
  return query;
}

BoundQuery Binder::BindArm(const syntax::Arm& arm, const Scope* outer) {
  if (const auto* values = std::get_if<syntax::Values>(&arm.body))
    return BindValues(*values, outer);
  if (const auto* lens = std::get_if<syntax::Lens>(&arm.body)) return BindLens(*lens, arm.span);
  return BindQuery({.arms = {arm}, .span = arm.span}, outer);
}

BoundQuery Binder::BindValues(const syntax::Values& values, const Scope* outer) {
  Scope scope{.outer = outer};
  const std::size_t width = values.rows.front()->args.size();
  std::vector<std::vector<Typed>> by_column(width);
  for (const syntax::ExprPtr& row : values.rows) {
    if (row->args.size() != width)
      ThrowInvalid("all rows of VALUES must have the same number of values", row->span);
    for (std::size_t i = 0; i < width; ++i)
      by_column[i].push_back(BindRowExpr(*row->args[i], scope, "VALUES"));
  }
  BoundQuery bound{.strengths = std::vector(width, Typed::Strength::kNone)};
  Exprs cells(width * values.rows.size());
  for (std::size_t i = 0; i < width; ++i) {
    const std::vector<Typed> own = Alike(by_column[i]);
    for (std::size_t row = 0; row < own.size(); ++row) cells[row * width + i] = own[row].expr;
    ExprNode column = *ColumnForAny(absl::StrCat("column", i + 1), ExprsOf(own));
    if (dialect_ != nullptr) column.order = own.front().order;
    bound.outputs.emplace_back(std::move(column));
  }
  bound.plan = ValuesOfBounds(bound.outputs, cells);
  if (!bound.plan) bound.plan = ValuesRowByRow(bound.outputs, cells);
  return bound;
}

// A term names a column of any arm: by its number, its name, or the text of its expression.
void Binder::OrderCompound(const std::vector<syntax::OrderTerm>& terms,
                           const std::vector<BoundQuery>& arms, BoundQuery& query) {
  std::vector<Entry> items;
  for (const Column& output : query.outputs) items.push_back({.value = TypedColumn(output)});
  Scope scope;
  // A typed engine knows only the names of the first arm.
  for (std::size_t i = 0; i < items.size() && rules_.is_typed; ++i) {
    items[i].name = query.outputs[i]->name;
    if (!query.engine_names.empty()) items[i].engine_name = query.engine_names[i];
  }
  for (const BoundQuery& arm : arms) {
    for (std::size_t i = 0; i < items.size(); ++i)
      scope.aliases.push_back({.name = arm.outputs[i]->name, .value = items[i].value});
  }
  Definitions keys;
  for (const syntax::OrderTerm& term : terms) {
    const syntax::Expr& expr = *term.expr;
    const syntax::Name name =
        expr.path.empty() ? syntax::Name{text_.Spelling(expr.span)} : expr.path.back();
    const bool is_number = expr.kind == syntax::Expr::Kind::kNumber;
    std::optional<Entry> named = is_number ? std::nullopt : FindItem(name, items, {});
    if (!named && !is_number) named = scope.Find({name});
    const Typed key = named ? named->value : BindKey(expr, items, true, scope);
    if (key.expr->Has(kAggregated | kWindowed))
      ThrowInvalid("this ORDER BY term is no column of the result", expr.span);
    keys.push_back({ColumnFor("order", key), key.expr});
    query.order.push_back({keys.back().column, StyleOf(term, key)});
  }
  query.plan = Extend(query.plan, keys);
}

void Binder::Limit(const syntax::Query& syntax, BoundQuery& query) {
  const std::int64_t limit = BindCount(*syntax.limit, "LIMIT");
  const std::int64_t offset =
      syntax.offset ? std::max<std::int64_t>(BindCount(*syntax.offset, "OFFSET"), 0) : 0;
  if (limit < 0 && offset == 0) return;
  if (query.plan->Has(kUncertain)) {
    // Which rows are kept must not depend on the engine's whim.
    for (const SortKey& key : SortKeysOf(query.outputs)) {
      if (std::ranges::count(query.order, key.expr, &SortKey::expr) == 0)
        query.order.push_back(key);
    }
  }
  query.plan =
      Sort(query.plan, query.order, limit < 0 ? std::nullopt : std::optional(limit), offset);
}

std::int64_t Binder::BindCount(const syntax::Expr& expr, const char* clause) {
  Scope scope;
  const std::optional<std::int64_t> count = AsInteger(BindRowExpr(expr, scope, clause).expr);
  if (!count)
    ThrowUnsupported(absl::StrCat(clause, " with anything but a constant integer"), expr.span);
  return *count;
}

BoundQuery Binder::BindInsertedRows(const syntax::Write& insert) {
  with_.push_back({&insert.with, nullptr});
  BoundQuery rows = BindQuery(*insert.rows, nullptr);
  const auto is_timestamp = [](const Column& output) {
    return TypeOf(TypedColumn(output)).kind == Type::Kind::kTimestamp;
  };
  if (std::ranges::none_of(rows.outputs, is_timestamp)) return rows;
  const auto found = FindInCatalog(insert.table);
  const auto* target = std::get_if<BaseTable>(&found);
  if (target == nullptr) return rows;
  return InTimeZonesOf(WrittenColumns(insert, SourceOf(*target).entries, rules_), rows);
}

BoundChange Binder::BindChange(const syntax::Write& write, const BaseTable& target) {
  with_.push_back({&write.with, nullptr});
  BoundSource source = SourceOf(target);
  for (Entry& entry : source.entries)
    entry.table = AsRead(write.alias.value_or(write.table.name), rules_);
  Scope scope{.entries = source.entries};
  BoundChange change{.candidates = source.plan, .condition = True()};
  if (write.from) {
    const BoundSource joined = BindSource(*write.from, nullptr);
    scope.entries.insert(scope.entries.end(), joined.entries.begin(), joined.entries.end());
    change.joined = joined.plan;
    change.candidates = Join(source.plan, joined.plan, True());
  }
  if (write.where) change.condition = BindRowExpr(*write.where, scope, "WHERE").expr;
  const Columns written = WrittenColumns(write, source.entries, rules_);
  for (const syntax::ExprPtr& value : write.values)
    change.values.push_back(
        InTimeZoneOf(written[change.values.size()], BindRowExpr(*value, scope, "SET")));
  return change;
}

}  // namespace boundsql::core
