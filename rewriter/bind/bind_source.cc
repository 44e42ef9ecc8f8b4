#include <algorithm>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
#include "grammar/limits.h"
#include "grammar/parse.h"
#include "rewriter/bind/binder.h"
#include "rewriter/sql/quote.h"

namespace boundsql::core {
namespace {

using JoinKind = syntax::Join::Kind;

bool IsVisible(const Entry& entry) { return !entry.hidden && !entry.merged; }

std::vector<Entry>::iterator FindVisible(std::vector<Entry>& entries, const std::string& name) {
  return std::ranges::find_if(
      entries, [&](const Entry& e) { return IsVisible(e) && syntax::SameName(e.name, name); });
}

void Pad(Plan& plan, std::vector<Entry>& entries) {
  const Plan padded = Padded(plan);
  Rewriter rename = Substitution(plan->columns, padded->columns);
  for (Entry& entry : entries) {
    entry.value.expr = rename(entry.value.expr);
    entry.table_key = rename(entry.table_key);
  }
  plan = padded;
}

// Makes one column of the two that USING names, in the left one's place, and gives their equality.
Expr MergeColumn(const syntax::Name& name, JoinKind kind, std::vector<Entry>& left,
                 std::vector<Entry>& right) {
  const auto first = FindVisible(left, name.text);
  const auto second = FindVisible(right, name.text);
  if (first == left.end() || second == right.end()) {
    throw Failure(Failure::Kind::kUnknownName,
                  "cannot join on " + name.text + ": both sides must have that column", name.span);
  }
  Expr equal = Comparison("=", first->value, second->value);
  second->merged = true;
  if (kind == JoinKind::kRight || kind == JoinKind::kFull) {
    Typed value = kind == JoinKind::kRight
                      ? second->value
                      : Computed(Coalesce({first->value.expr, second->value.expr}));
    if (first->value.order.type) value.order = first->value.order;
    first->merged = true;
    left.insert(first, {.name = first->name, .value = value});
  }
  return equal;
}

}  // namespace

Binder::BoundSource Binder::SourceOf(const BaseTable& table) {
  BoundSource source{table.plan};
  for (const Field& field : table.fields) {
    source.entries.push_back({.name = field.name,
                              .value = TypedColumn(field.column),
                              .hidden = field.hidden,
                              .table_key = table.primary_key});
  }
  return source;
}

Expr Binder::BindCondition(const syntax::Expr& condition, const std::string& name,
                           const BaseTable& table) {
  Scope scope{.entries = SourceOf(table).entries};
  for (Entry& entry : scope.entries) entry.table = name;
  return BindRowExpr(condition, scope, "a condition on rows").expr;
}

Binder::BoundSource Binder::SourceOf(const BoundQuery& query,
                                     const std::vector<syntax::Name>& names) {
  if (!names.empty() && names.size() != query.outputs.size()) {
    ThrowInvalid(
        absl::StrCat(names.size(), " names are given for ", query.outputs.size(), " columns"),
        {names.front().span.begin, names.back().span.end});
  }
  std::vector<std::string> chosen;
  for (const Column& output : query.outputs)
    chosen.push_back(names.empty() ? output->name : names[chosen.size()].text);
  chosen = UniqueNames(chosen);
  BoundSource source{query.plan, {}, query.order};
  for (std::size_t i = 0; i < chosen.size(); ++i) {
    source.entries.push_back({.name = chosen[i], .value = TypedColumn(query.outputs[i])});
  }
  return source;
}

Binder::BoundSource Binder::BindSource(const syntax::Source& source, const Scope* outer) {
  BoundSource bound;
  std::optional<syntax::Name> alias = source.alias;
  if (const auto* table = std::get_if<syntax::TableName>(&source.what)) {
    bound = BindTable(*table);
    alias = alias.value_or(table->name);
  } else if (const auto* query = std::get_if<syntax::QueryPtr>(&source.what)) {
    bound = SourceOf(BindQuery(**query, outer));
  } else if (const auto* join = std::get_if<syntax::Join>(&source.what)) {
    bound = BindJoin(*join, outer);
  } else if (const auto* step = std::get_if<syntax::Algebra>(&source.what)) {
    bound = BindAlgebra(*step, source.span, outer);
  } else {
    const syntax::Name& function = std::get<syntax::TableFunction>(source.what).name.name;
    const std::optional<BoundQuery> kept =
        Verbatim("SELECT * FROM " + text_.WithValues(source.span), source.span);
    if (!kept) ThrowUnsupported("the table-valued function " + function.text + "()", source.span);
    bound = SourceOf(*kept);
    alias = alias.value_or(function);
  }
  if (alias) {
    for (Entry& entry : bound.entries) entry.table = alias->text;
  }
  return bound;
}

std::pair<const syntax::CommonTable*, std::size_t> Binder::FindCommonTable(
    const syntax::TableName& name) const {
  for (std::size_t frame = name.schema.empty() ? with_.size() : 0; frame-- > 0;) {
    for (const syntax::CommonTable& table : *with_[frame].tables) {
      if (syntax::SameName(table.name.text, name.name.text)) return {&table, frame};
    }
  }
  return {nullptr, 0};
}

// A view reads the tables of its own database, whatever temporary ones have their names.
std::variant<std::monostate, BaseTable, View> Binder::FindInCatalog(syntax::TableName name) {
  if (name.schema.empty() && name.name.quote != '\'' && view_schema_ != "temp")
    name.schema = view_schema_;
  return catalog_.Find(name);
}

void Binder::ThrowUnknownTable(const syntax::TableName& name) {
  std::vector<std::string> names = catalog_.TableNames();
  for (const WithFrame& frame : with_) {
    for (const syntax::CommonTable& table : *frame.tables) names.push_back(table.name.text);
  }
  throw Failure(Failure::Kind::kUnknownName, "no such table: " + name.name.text, name.name.span,
                NearNames(name.name.text, names));
}

Binder::BoundSource Binder::BindTable(const syntax::TableName& name) {
  if (++relations_ > kMaxRelations) {
    throw Failure(Failure::Kind::kLimit,
                  absl::StrCat("with its views and common tables written out, the statement reads "
                               "more than the limit of ",
                               kMaxRelations, " tables"),
                  name.name.span);
  }
  if (const auto [common, frame] = FindCommonTable(name); common != nullptr) {
    const BoundQuery query = BindCommonTable(*common, frame, name.name.span);
    // Each mention is bound apart, and would draw its own values.
    if (query.plan->Has(kVolatile) && ++volatile_mentions_[common] > 1) {
      ThrowUnsupported("a second mention of a common table with a function such as random()",
                       name.name.span);
    }
    return SourceOf(query, common->columns);
  }
  const auto found = FindInCatalog(name);
  if (const auto* table = std::get_if<BaseTable>(&found)) return SourceOf(*table);
  if (const auto* view = std::get_if<View>(&found)) return BindView(*view, name);
  ThrowUnknownTable(name);
}

BoundQuery Binder::BindCommonTable(const syntax::CommonTable& table, std::size_t frame,
                                   Span mention) {
  if (std::ranges::count(expanding_, &table) > 0)
    ThrowUnsupported("the recursive common table " + table.name.text, mention);
  try {
    std::vector<WithFrame> visible(with_.begin(), with_.begin() + static_cast<int>(frame) + 1);
    std::swap(with_, visible);
    expanding_.push_back(&table);
    const absl::Cleanup restore = [&] {
      std::swap(with_, visible);
      expanding_.pop_back();
    };
    return BindQuery(*table.query, with_.back().outer);
  } catch (const Failure& failure) {
    if (failure.kind() != Failure::Kind::kUnsupported) throw;
    if (auto kept = Verbatim("SELECT * FROM " + sql::QuoteName(table.name.text), mention))
      return *kept;
    throw;
  }
}

Binder::BoundSource Binder::BindView(const View& view, const syntax::TableName& name) {
  try {
    const StatementText text{view.definition, syntax::Scan(view.definition)};
    const syntax::Parsed parsed = syntax::Parse(text.tokens);
    const auto* create = std::get_if<syntax::CreateAs>(&parsed.statement);
    if (create == nullptr) ThrowInvalid("its definition is damaged", name.name.span);
    Binder inner(catalog_, text, parsed);
    inner.view_mention_ = Place(name.name.span);
    inner.view_schema_ = view.schema;
    inner.depth_ = depth_;
    inner.relations_ = relations_;
    BoundSource source = SourceOf(inner.Bind(*create->query), create->columns);
    relations_ = inner.relations_;
    return source;
  } catch (const Failure& failure) {
    const std::string place = view_mention_ ? "" : "in view " + name.name.text + ": ";
    throw Failure(failure.kind(), place + failure.what(), name.name.span);
  }
}

Binder::BoundSource Binder::BindJoin(const syntax::Join& join, const Scope* outer) {
  BoundSource left = BindSource(*join.left, outer);
  BoundSource right = BindSource(*join.right, outer);
  if (join.kind == JoinKind::kLeft || join.kind == JoinKind::kFull) Pad(right.plan, right.entries);
  if (join.kind == JoinKind::kRight || join.kind == JoinKind::kFull) Pad(left.plan, left.entries);

  std::vector<syntax::Name> shared = join.using_columns;
  if (join.natural && (join.condition || !shared.empty()))
    ThrowInvalid("a NATURAL join allows no ON or USING", join.right->span);
  for (const Entry& entry : right.entries) {
    if (join.natural && IsVisible(entry) &&
        FindVisible(left.entries, entry.name) != left.entries.end()) {
      shared.push_back({entry.name, join.right->span});
    }
  }
  Exprs conditions;
  for (const syntax::Name& name : shared)
    conditions.push_back(MergeColumn(name, join.kind, left.entries, right.entries));
  Scope scope{.entries = std::move(left.entries), .outer = outer};
  scope.entries.insert(scope.entries.end(), right.entries.begin(), right.entries.end());
  if (join.condition) conditions.push_back(BindRowExpr(*join.condition, scope, "ON").expr);

  const Expr condition = AllOf(conditions);
  if (join.kind == JoinKind::kInner) return {Join(left.plan, right.plan, condition), scope.entries};
  if (join.kind == JoinKind::kRight) std::swap(left.plan, right.plan);
  const PlanKind kind = join.kind == JoinKind::kFull ? PlanKind::kFullJoin : PlanKind::kLeftJoin;
  return {OuterJoin(kind, left.plan, right.plan, condition), scope.entries};
}

// Each operator is a SELECT. A column that passes through one keeps its table's name.
Binder::BoundSource Binder::BindAlgebra(const syntax::Algebra& step, Span span,
                                        const Scope* outer) {
  using Kind = syntax::Algebra::Kind;
  const BoundSource input = BindSource(*step.input, outer);
  syntax::Select select{
      .distinct = step.kind == Kind::kDistinct, .items = step.keys, .where = step.condition};
  select.items.insert(select.items.end(), step.items.begin(), step.items.end());
  if (select.items.empty()) select.items.push_back({.span = span});
  for (const syntax::Item& key : step.keys) {
    if (!key.expr) ThrowInvalid("a group's key cannot be *", key.span);
    select.group_by.push_back(key.expr);
  }
  Scope scope{.entries = input.entries, .outer = outer};
  const std::vector<Entry> items = BindItems(select.items, scope);
  BoundSource result = SourceOf(BindSelectOver(input, select, {}, outer), step.names);
  for (std::size_t i = 0; i < items.size(); ++i) {
    const auto same = std::ranges::find_if(input.entries, [&](const Entry& entry) {
      return entry.value.expr == items[i].value.expr && entry.name == items[i].name &&
             !entry.merged;
    });
    if (same == input.entries.end()) continue;
    result.entries[i].table = same->table;
    if (step.names.empty()) result.entries[i].name = same->name;
  }
  return result;
}

}  // namespace boundsql::core
