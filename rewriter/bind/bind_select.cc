#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "rewriter/bind/binder.h"
#include "rewriter/bind/item_names.h"

namespace boundsql::core {
namespace {

using Kind = syntax::Expr::Kind;

// Aggregates whose result depends on the order of their rows.
bool KeepsOrder(const Definition& aggregate) {
  return aggregate.value->name == "group_concat" || aggregate.value->name.starts_with("json_");
}

// Groups `input`, and rewrites `exprs` to read the keys and the aggregates.
Plan Group(const Plan& input, const std::vector<SortKey>& input_order,
           const std::vector<Typed>& group_by, const Scope& scope, Span span, Exprs& exprs) {
  Interner intern;
  Definitions keys;
  Exprs key_values;
  for (const Typed& key : group_by) {
    key_values.push_back(intern(key.expr));
    keys.push_back(
        {ColumnFor(key.expr->op == Op::kColumn ? key.expr->name : "key", key), key_values.back()});
  }
  Definitions aggregates;
  Rewriter read([&](const Expr& expr) -> Expr {
    if (expr->op == Op::kLiteral) return expr;
    if (const auto key = std::ranges::find(keys, expr, &Definition::value); key != keys.end())
      return key->column;
    if (expr->op == Op::kAggregate) return Define(aggregates, expr->name, expr);
    const auto entry =
        std::ranges::find(scope.entries, expr, [](const Entry& e) { return e.value.expr; });
    if (expr->op != Op::kColumn || entry == scope.entries.end()) return {};
    // Under a primary key all rows of a group agree, so any one of them will do.
    if (entry->table_key.empty() || !ContainsAll(key_values, entry->table_key)) {
      throw Failure(Failure::Kind::kUnsupported,
                    absl::StrCat("column ", entry->name,
                                 " must be in GROUP BY or in an aggregate: over uncertain data "
                                 "there is no one row to take it from"),
                    span);
    }
    aggregates.push_back({NullableCopy(expr), Min(expr, expr->order.collation)});
    return aggregates.back().column;
  });
  for (Expr& expr : exprs) expr = read(intern(expr));
  return Aggregate(std::ranges::any_of(aggregates, KeepsOrder) ? Sort(input, input_order) : input,
                   keys, aggregates);
}

// Computes the window calls of `exprs` as columns, and rewrites `exprs` to read those.
Plan ComputeWindows(const Plan& input, Exprs& exprs) {
  Interner intern;
  Definitions windows;
  Rewriter read([&](const Expr& expr) {
    if (!expr->Has(kWindowed)) return expr;
    return expr->op == Op::kWindow ? Define(windows, expr->name, expr) : Expr();
  });
  for (Expr& expr : exprs) {
    if (expr->Has(kWindowed)) expr = read(intern(expr));
  }
  return Extend(input, windows);
}

// Rewrites the sort keys of a DISTINCT query to read its outputs.
void OrderOverOutputs(const Definitions& outputs, Exprs& keys, Span span) {
  Interner intern;
  Exprs values;
  for (const Definition& output : outputs) values.push_back(intern(output.value));
  Rewriter read = Substitution(values, DefinedColumns(outputs));
  for (Expr& key : keys) key = read(intern(key));
  if (!ContainsAll(DefinedColumns(outputs), ColumnsOf(keys))) {
    ThrowUnsupported("ordering SELECT DISTINCT by a value that it does not select", span);
  }
}

}  // namespace

BoundQuery Binder::BindSelect(const syntax::Select& select,
                              const std::vector<syntax::OrderTerm>& order, const Scope* outer) {
  if (select.refusal) throw Failure(*select.refusal);
  return BindSelectOver(select.from ? BindSource(*select.from, outer) : BoundSource{SingleRow()},
                        select, order, outer);
}

BoundQuery Binder::BindSelectOver(BoundSource source, const syntax::Select& select,
                                  const std::vector<syntax::OrderTerm>& order, const Scope* outer) {
  const Span span{select.items.front().span.begin, select.items.back().span.end};
  Scope scope{.entries = std::move(source.entries), .windows = &select.windows, .outer = outer};
  const std::vector<Entry> items = BindItems(select.items, scope);
  scope.engine_sees_aliases = rules_.aliases_in_where;
  Plan plan = select.where ? Filter(source.plan, BindRowExpr(*select.where, scope, "WHERE").expr)
                           : source.plan;

  std::vector<Typed> group_by;
  for (const syntax::ExprPtr& key : select.group_by) {
    scope.engine_sees_aliases = rules_.aliases_after_where || key->kind == Kind::kColumn;
    group_by.push_back(BindKey(*key, items, false, scope));
    if (group_by.back().expr->Has(kAggregated | kWindowed))
      ThrowInvalid("GROUP BY allows no aggregate", key->span);
  }
  const bool groups = scope.aggregate || !group_by.empty();
  // All that is computed after grouping: the items, the sort keys, and last HAVING.
  Exprs exprs;
  for (const Entry& item : items) exprs.push_back(item.value.expr);
  std::vector<SortStyle> styles;
  scope.engine_sees_aliases = rules_.aliases_after_where;
  if (rules_.aliases_lead_in_order) scope.leading_aliases = scope.aliases;
  for (const syntax::OrderTerm& term : order) {
    const Typed key = BindKey(*term.expr, items, true, scope);
    exprs.push_back(key.expr);
    styles.push_back(StyleOf(term, key));
  }
  exprs.push_back(select.having ? BindHaving(*select.having, group_by, scope) : True());
  if (!groups && (select.having || scope.aggregate)) {
    ThrowInvalid("this needs GROUP BY, or an aggregate in the select list",
                 select.having ? select.having->span : scope.aggregate.value_or(span));
  }
  if (exprs.back()->Has(kWindowed))
    ThrowInvalid("HAVING allows no window function", select.having->span);
  if (groups) plan = Group(plan, source.order, group_by, scope, span, exprs);
  plan = Filter(plan, exprs.back());
  exprs.pop_back();
  plan = ComputeWindows(plan, exprs);

  BoundQuery query;
  Definitions definitions;
  for (std::size_t i = 0; i < items.size(); ++i) {
    definitions.push_back(
        {ColumnFor(items[i].name, Typed{exprs[i], items[i].value.order}), exprs[i]});
    query.strengths.push_back(items[i].value.strength);
    query.engine_names.push_back(items[i].engine_name);
  }
  query.outputs = DefinedColumns(definitions);
  Exprs keys(exprs.begin() + static_cast<int>(items.size()), exprs.end());
  if (select.distinct) {
    OrderOverOutputs(definitions, keys, span);
    plan = Distinct(Project(plan, definitions));
    definitions = Unchanged(query.outputs);
  } else if (order.empty() && !groups) {
    for (const SortKey& key : source.order) {
      keys.push_back(key.expr);
      styles.push_back(key.style);
    }
  }
  for (std::size_t i = 0; i < keys.size(); ++i) {
    auto same = std::ranges::find_if(definitions, [&](const Definition& known) {
      return known.value == keys[i] && known.column->order.collation == styles[i].collation;
    });
    if (same == definitions.end()) {
      same = definitions.insert(
          same, {ColumnFor("order", Typed{keys[i], {.collation = styles[i].collation}}), keys[i]});
    }
    query.order.push_back({same->column, styles[i]});
  }
  query.plan = Project(plan, definitions);
  return query;
}

std::vector<Entry> Binder::BindItems(const std::vector<syntax::Item>& items, Scope& scope) {
  std::vector<Entry> bound;
  std::vector<Entry> aliases;
  scope.engine_sees_aliases = rules_.aliases_in_items;
  for (const syntax::Item& item : items) {
    if (item.expr) {
      Entry entry{.name = text_.Spelling(item.span), .value = BindExpr(*item.expr, scope)};
      if (item.alias) {
        entry.name = AsRead(*item.alias, rules_);
        aliases.push_back(entry);
        if (rules_.aliases_in_items) scope.aliases.push_back(entry);
      } else if (const auto column = item.expr->kind == Kind::kColumn
                                         ? scope.Find(item.expr->path, rules_)
                                         : std::nullopt) {
        entry.name = column->name;
        entry.engine_name = column->engine_name;
      } else {
        entry.engine_name = ImplicitName(*item.expr, entry.name, rules_);
      }
      bound.push_back(std::move(entry));
      continue;
    }
    const std::size_t before = bound.size();
    std::vector<std::string> tables;
    for (const Entry& entry : scope.entries) tables.push_back(entry.table);
    const bool engine_finds =
        item.table && std::ranges::count(tables, AsRead(*item.table, rules_)) > 0;
    for (const Entry& entry : scope.entries) {
      if (!entry.hidden && (item.table ? Means(*item.table, entry.table,
                                               engine_finds ? rules_ : syntax::SqliteRules())
                                       : !entry.merged)) {
        bound.push_back(entry);
      }
    }
    if (bound.size() > before) continue;
    if (!item.table) ThrowInvalid("* needs a FROM clause", item.span);
    throw Failure(Failure::Kind::kUnknownName, "no such table: " + item.table->text,
                  item.table->span, NearNames(item.table->text, tables));
  }
  scope.aliases = std::move(aliases);
  return bound;
}

Expr Binder::BindHaving(const syntax::Expr& having, const std::vector<Typed>& group_by,
                        Scope& scope) {
  scope.leading_aliases.clear();
  for (const Entry& alias : scope.aliases) {
    const auto is_key_of_that_name = [&](const Entry& entry) {
      return syntax::SameName(entry.name, alias.name) &&
             Contains(ExprsOf(group_by), entry.value.expr);
    };
    if (rules_.aliases_lead_in_having && std::ranges::none_of(scope.entries, is_key_of_that_name))
      scope.leading_aliases.push_back(alias);
  }
  return BindExpr(having, scope).expr;
}

// The item that a name alone in ORDER BY means. On a typed engine it needs no alias for that.
std::optional<Entry> Binder::FindItem(const syntax::Name& name, const std::vector<Entry>& items,
                                      const Scope& scope) const {
  const auto is_named = [&](const Entry& item) { return Means(name, item.EngineName(), rules_); };
  if (!rules_.is_typed || std::ranges::any_of(scope.aliases, is_named))
    return Scope{.aliases = scope.aliases, .engine_sees_aliases = true}.Find({name}, rules_);
  if (std::ranges::count_if(items, is_named) != 1) return std::nullopt;
  return *std::ranges::find_if(items, is_named);
}

// A term of GROUP BY or ORDER BY, where a number names an item.
Typed Binder::BindKey(const syntax::Expr& expr, const std::vector<Entry>& items, bool aliases_first,
                      Scope& scope) {
  if (expr.kind == Kind::kCollate && dialect_ == nullptr) {
    Typed key = BindKey(*expr.args[0], items, aliases_first, scope);
    key.order.collation = CollationNamed(expr.text);
    return key;
  }
  if (expr.kind == Kind::kColumn && expr.path.size() == 1 && aliases_first) {
    if (const auto alias = FindItem(expr.path[0], items, scope)) return alias->value;
  }
  Typed key = BindExpr(expr, scope);
  const std::optional<std::int64_t> number = AsInteger(key.expr);
  const bool is_signed_number = (dialect_ == nullptr || expr.text == "-") &&
                                expr.kind == Kind::kUnary && expr.text != "NOT" &&
                                expr.args[0]->kind == Kind::kNumber;
  if (!number || (expr.kind != Kind::kNumber && !is_signed_number)) return key;
  if (*number < 1 || std::cmp_greater(*number, items.size())) {
    ThrowInvalid(
        absl::StrCat("there is no column number ", *number, ": the result has ", items.size()),
        expr.span);
  }
  return items[*number - 1].value;
}

}  // namespace boundsql::core
