#include <algorithm>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
#include "grammar/limits.h"
#include "grammar/parse.h"
#include "rewriter/bind/binder.h"
#include "rewriter/bind/item_names.h"

namespace boundsql::core {
namespace {

using JoinKind = syntax::Join::Kind;

bool IsVisible(const Entry& entry) { return !entry.hidden && !entry.merged; }

// As Scope::Find, but the first of several will do.
std::vector<Entry>::iterator FindVisible(std::vector<Entry>& entries, const syntax::Name& name,
                                         const syntax::Rules& rules) {
  return std::ranges::find_if(entries, [&](const Entry& entry) {
    return IsVisible(entry) && Means(name, rules.is_typed ? entry.EngineName() : entry.name, rules);
  });
}

std::vector<Entry>::iterator MovedUp(std::vector<Entry>::iterator entry,
                                     std::vector<Entry>::iterator place) {
  if (entry < place) return entry;
  std::rotate(place, entry, entry + 1);
  return place;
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

// Those of USING, or of a natural join in the order of its left side.
std::vector<syntax::Name> SharedColumns(const syntax::Join& join, const std::vector<Entry>& left,
                                        std::vector<Entry>& right, const syntax::Rules& rules) {
  if (!join.natural) return join.using_columns;
  if (join.condition || !join.using_columns.empty())
    ThrowInvalid("a NATURAL join allows no ON or USING", join.right->span);
  std::vector<syntax::Name> shared;
  for (const Entry& entry : left) {
    const syntax::Name name{entry.EngineName(), join.right->span, '"'};
    const auto is_same = [&](const syntax::Name& other) { return Means(other, name.text, rules); };
    if (IsVisible(entry) && FindVisible(right, name, rules) != right.end() &&
        std::ranges::none_of(shared, is_same))
      shared.push_back(name);
  }
  return shared;
}

// A view may pass on the ends of a table's columns, which then stay hidden as they are in the
// table. A star has left them out already.
void NameAsTheEngine(const View& view, std::vector<Entry>& entries) {
  const bool has_ends = entries.size() == view.columns.size();
  if (!has_ends && entries.size() != view.values.size())
    throw Failure(Failure::Kind::kUnsupported,
                  "its columns are not those of its query; drop it, and make it again");
  for (std::size_t i = 0; i < entries.size(); ++i) {
    entries[i].name = (has_ends ? view.columns : view.values)[i];
    entries[i].hidden = std::ranges::count(view.values, entries[i].name) == 0;
  }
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
                                     const std::vector<syntax::Name>& names) const {
  if (!names.empty() && names.size() != query.outputs.size()) {
    ThrowInvalid(
        absl::StrCat(names.size(), " names are given for ", query.outputs.size(), " columns"),
        {names.front().span.begin, names.back().span.end});
  }
  std::vector<std::string> chosen;
  std::vector<std::string> engine_names;
  for (std::size_t i = 0; i < query.outputs.size(); ++i) {
    chosen.push_back(names.empty() ? query.outputs[i]->name : names[i].text);
    const bool has_own = i < query.engine_names.size() && !query.engine_names[i].empty();
    engine_names.push_back(!names.empty() ? AsRead(names[i], rules_)
                           : has_own      ? query.engine_names[i]
                                          : chosen[i]);
  }
  chosen = UniqueNames(chosen);
  BoundSource source{.plan = query.plan, .order = query.order, .mixed = query.mixed};
  for (std::size_t i = 0; i < chosen.size(); ++i) {
    source.entries.push_back({.name = chosen[i], .value = TypedColumn(query.outputs[i])});
  }
  if (rules_.is_typed) NameAsEngine(engine_names, rules_, source.entries);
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
    // The name of a whole join hides those of its tables, and so what only they could reach.
    std::erase_if(bound.entries, [](const Entry& entry) { return entry.merged; });
    bound.before_comma = 0;
    for (Entry& entry : bound.entries) entry.table = AsRead(*alias, rules_);
  }
  return bound;
}

// Where the engine would find neither a common table nor a stored one, SQLite's rule holds: any
// table of a WITH clause around the name.
std::pair<const syntax::CommonTable*, std::size_t> Binder::FindCommonTable(
    const syntax::TableName& name) {
  std::pair<const syntax::CommonTable*, std::size_t> loosely;
  for (std::size_t frame = name.schema.empty() ? with_.size() : 0; frame-- > 0;) {
    for (const syntax::CommonTable& table : *with_[frame].tables) {
      if (!syntax::SameName(table.name.text, name.name.text)) continue;
      if (Within(name.name.span, table.reach) &&
          Means(name.name, AsRead(table.name, rules_), rules_))
        return {&table, frame};
      if (loosely.first == nullptr) loosely = {&table, frame};
    }
  }
  if (loosely.first == nullptr || !rules_.is_typed || FindInCatalog(name).index() != 0)
    return {nullptr, 0};
  return loosely;
}

// A view reads the tables of its own database, whatever temporary ones have their names. DuckDB
// then goes on to the search path.
std::variant<std::monostate, BaseTable, View> Binder::FindInCatalog(const syntax::TableName& name) {
  if (!name.schema.empty() || name.name.quote == '\'' || view_schema_ == "temp")
    return catalog_.Find(name);
  auto found = catalog_.Find({view_schema_, name.name});
  return found.index() == 0 && dialect_ != nullptr ? catalog_.Find(name) : found;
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
    if (auto kept = Verbatim("SELECT * FROM " + text_.Spelling(mention), mention)) return *kept;
    throw;
  }
}

Binder::BoundSource Binder::BindView(const View& view, const syntax::TableName& name) {
  try {
    const StatementText text{view.definition, ScanFor(view.definition, dialect_), {}, dialect_};
    const syntax::Parsed parsed = syntax::Parse(text.tokens);
    const auto* create = std::get_if<syntax::CreateAs>(&parsed.statement);
    if (create == nullptr) ThrowInvalid("its definition is damaged", name.name.span);
    Binder inner(catalog_, text, parsed);
    inner.view_mention_ = Place(name.name.span);
    inner.view_schema_ = view.schema;
    inner.depth_ = depth_;
    inner.relations_ = relations_;
    BoundSource source = SourceOf(inner.Bind(*create->query), create->columns);
    if (!view.columns.empty()) NameAsTheEngine(view, source.entries);
    relations_ = inner.relations_;
    return source;
  } catch (const Failure& failure) {
    const std::string place = view_mention_ ? "" : "in view " + name.name.text + ": ";
    throw Failure(failure.kind(), place + failure.what(), name.name.span);
  }
}

// In a join, SQLite's versions differ on a column that unites texts and numbers. From 3.41 it has
// BLOB affinity. 3.40 puts the rows into a table, whose column converts them by the first arm's
// affinity. Before that, the answer depends on the plan.
void Binder::JoinMixedColumns(BoundSource& source, bool is_stored, Span span) {
  if (source.mixed.empty()) return;
  constexpr int kConverts = 40;
  const int version = catalog_.SqliteMinorVersion();
  if (version < kConverts)
    ThrowUnsupported("a join of a union of texts and numbers before SQLite 3.40", span);
  if (version == kConverts && !is_stored) return;
  Definitions stored;
  for (const auto& [position, first] : source.mixed) {
    const Affinity affinity = version == kConverts ? first : Affinity::kBlob;
    Typed& value = source.entries[position].value;
    const Expr converted = Stored(value.expr, affinity);
    value = TypedColumn(
        ColumnFor(value.expr->name, Typed{converted, {affinity, value.order.collation}}));
    stored.push_back({value.expr, converted});
  }
  source.plan = Extend(source.plan, stored);
}

Typed Binder::MergedValue(JoinKind kind, const Typed& left, const Typed& right) const {
  const bool has_common_type = kind == JoinKind::kFull || rules_.using_has_common_type;
  const std::vector<Typed> sides =
      has_common_type ? Alike({left, right}) : std::vector{left, right};
  if (kind != JoinKind::kFull) return sides[kind == JoinKind::kRight ? 1 : 0];
  Typed either = Computed(Coalesce(ExprsOf(sides)));
  if (dialect_ != nullptr) either.order = sides[0].order;
  return either;
}

// Makes one column of each two that the join shares, and gives their equalities.
Expr Binder::MergeColumns(const syntax::Join& join, std::vector<Entry>& left,
                          std::vector<Entry>& right) const {
  const syntax::Rules& rules = join.is_algebra ? syntax::SqliteRules() : rules_;
  Exprs equalities;
  for (const syntax::Name& name : SharedColumns(join, left, right, rules)) {
    const auto find = [&](std::vector<Entry>& side) {
      auto found = FindVisible(side, name, rules);
      if (found == side.end()) found = FindVisible(side, name, syntax::SqliteRules());
      if (found != side.end()) return found;
      throw Failure(Failure::Kind::kUnknownName,
                    "cannot join on " + name.text + ": both sides must have that column",
                    name.span);
    };
    auto first = find(left);
    auto second = find(right);
    const std::ptrdiff_t done = std::ssize(equalities);
    if (rules.using_leads_each_side) {
      // On the left, each column that is done has its merged one beside it.
      first = MovedUp(first, left.begin() + 2 * done);
      second = MovedUp(second, right.begin() + done);
    }
    const auto place =
        rules.using_leads && !rules.using_leads_each_side ? left.begin() + done : first;
    equalities.push_back(Comparison("=", first->value, second->value));
    second->merged = true;
    const Typed value = MergedValue(join.kind, first->value, second->value);
    if (value.expr == first->value.expr && !rules.using_leads) continue;
    first->merged = true;
    left.insert(place, {.name = first->name,
                        .value = value,
                        .table_key = value.expr == first->value.expr ? first->table_key : Columns(),
                        .engine_name = first->engine_name});
  }
  return AllOf(equalities);
}

Binder::BoundSource Binder::BindJoin(const syntax::Join& join, const Scope* outer) {
  BoundSource left = BindSource(*join.left, outer);
  // Its names hide those of an outer query, and so must be found, if only to be refused.
  const bool is_lateral = rules_.is_always_lateral && !join.is_algebra;
  const Scope earlier{.entries = is_lateral ? left.entries : std::vector<Entry>(),
                      .outer = outer,
                      .is_lateral = true};
  BoundSource right = BindSource(*join.right, is_lateral ? &earlier : outer);
  // The first table of a left join is read as its rows come.
  JoinMixedColumns(left, join.kind != JoinKind::kLeft, join.left->span);
  JoinMixedColumns(right, true, join.right->span);
  if (join.kind == JoinKind::kLeft || join.kind == JoinKind::kFull) Pad(right.plan, right.entries);
  if (join.kind == JoinKind::kRight || join.kind == JoinKind::kFull) Pad(left.plan, left.entries);

  Exprs conditions = {MergeColumns(join, left.entries, right.entries)};
  const std::size_t before_comma = join.is_comma ? left.entries.size() : left.before_comma;
  Scope scope{.entries = std::move(left.entries),
              .outer = outer,
              .unseen_entries = rules_.joins_first && !is_lateral ? before_comma : 0};
  scope.entries.insert(scope.entries.end(), right.entries.begin(), right.entries.end());
  if (join.condition) conditions.push_back(BindRowExpr(*join.condition, scope, "ON").expr);

  const Expr condition = AllOf(conditions);
  if (join.kind == JoinKind::kInner)
    return {Join(left.plan, right.plan, condition), scope.entries, {}, before_comma};
  if (join.kind == JoinKind::kRight) std::swap(left.plan, right.plan);
  const PlanKind kind = join.kind == JoinKind::kFull ? PlanKind::kFullJoin : PlanKind::kLeftJoin;
  return {OuterJoin(kind, left.plan, right.plan, condition), scope.entries, {}, before_comma};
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
    if (!step.names.empty()) continue;
    result.entries[i].name = same->name;
    result.entries[i].engine_name = same->engine_name;
  }
  return result;
}

}  // namespace boundsql::core
