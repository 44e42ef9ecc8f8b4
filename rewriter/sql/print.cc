#include "rewriter/sql/print.h"

#include <algorithm>
#include <set>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "grammar/scanner.h"
#include "rewriter/algebra/scalar.h"
#include "rewriter/sql/common_tables.h"
#include "rewriter/sql/layers.h"
#include "rewriter/sql/quote.h"
#include "rewriter/sql/sqlite_expr.h"
#include "rewriter/sql/survey.h"

namespace boundsql::core::sql {
namespace {

using Select = CommonTables::Select;
using Use = CommonTables::Use;

// In bytes of copied SQL, of which SQLite prepares about 15 MB in a second.
constexpr double kLargestSingleStatement = 4e6;
constexpr int kFewestStepsToStage = 2;
// SQLite joins at most 64 tables, and unites at most 500 SELECTs.
constexpr std::size_t kMostTablesOnOneSide = 30;
constexpr std::size_t kMostUnionArms = 400;
constexpr std::size_t kLongestGeneratedName = 40;
// An OFFSET keeps SQLite from merging a SELECT into its reader, and so from repeating its work.
constexpr const char* kFence = " LIMIT -1 OFFSET 0";

// One entry of a FROM clause.
struct FromItem {
  std::string joiner = "JOIN";
  std::string table;
  std::optional<std::size_t> step;
  Exprs on;
  Expr number;       // Set for a table that numbers its own rows.
  Expr repetitions;  // Set for the table that counts out copies.
};

// Scans, filters, projections and joins, merged into one SELECT that is still open to more.
struct Block {
  std::vector<FromItem> from;
  Exprs where;
  // The plan's columns, and their values in terms of `from`.
  Columns columns;
  Exprs values;

  Rewriter Reader() const { return Substitution(columns, values); }
};

// What closes a block.
struct Clauses {
  Exprs outputs;
  std::vector<std::string> aliases;
  std::vector<SortKey> group_by;
  std::vector<SortKey> order_by;
  std::string tail;
  bool strip_affinity = false;
};

struct Step {
  std::size_t number;
  std::vector<Affinity> affinities;
  std::optional<std::size_t> numbering;
};

std::vector<std::string> DistinctNames(const Exprs& exprs) {
  std::set<std::string> taken;
  std::vector<std::string> names;
  for (const Expr& expr : exprs) {
    const bool named = expr->op == Op::kColumn && expr->name.size() <= kLongestGeneratedName &&
                       !syntax::SameName(expr->name, "true") &&
                       !syntax::SameName(expr->name, "false");
    const std::string base = named ? expr->name : absl::StrCat("v", names.size() + 1);
    std::string name = base;
    for (int copy = 2; !taken.insert(syntax::FoldName(name)).second; ++copy) {
      name = absl::StrCat(base, "_", copy);
    }
    names.push_back(name);
  }
  if (names.empty()) names.emplace_back("nothing_");
  return names;
}

bool IsCorrelated(const Expr& expr) { return expr->Has(kCorrelated); }

bool HasRangeOf(const Expr& column, const Exprs& conditions) {
  const auto has = [&](const char* op) {
    return std::ranges::any_of(conditions, [&](const Expr& c) {
      return c->name == op && c->op == Op::kCompare && c->args[0] == column;
    });
  };
  return has(">=") && has("<=");
}

// The position of a projection's one window call, if that just numbers all its rows.
std::optional<std::size_t> NumberingColumn(const PlanNode& node) {
  const auto is_windowed = [](const Expr& e) { return e->Has(kWindowed); };
  if (node.kind != PlanKind::kProject || std::ranges::count_if(node.values, is_windowed) != 1)
    return std::nullopt;
  const auto call = std::ranges::find_if(node.values, is_windowed);
  if ((*call)->name != "row_number" || !(*call)->window->partition.empty()) return std::nullopt;
  return call - node.values.begin();
}

class Printer {
 public:
  Printer(bool collated, const std::string& prefix, bool staged, double most_sources)
      : exprs_(collated, [this](const Expr& subquery) { return PrintSubquery(subquery); }),
        steps_(prefix, staged, most_sources) {}

  const CommonTables& steps() const { return steps_; }

  Select PrintResult(const Plan& plan, const std::vector<std::string>& names) {
    auto [block, clauses] = ShapeProjected(plan);
    clauses.aliases = names;
    return Close(std::move(block), std::move(clauses));
  }

 private:
  Block LeavesFor(const Exprs& exprs, const std::string& table, std::optional<std::size_t> step,
                  const std::vector<std::string>& names, const std::vector<Affinity>& affinities) {
    const std::string alias = NewAlias();
    Block block{.from = {{.table = table + " AS " + alias, .step = step}}, .columns = exprs};
    for (std::size_t i = 0; i < exprs.size(); ++i) {
      block.values.push_back(
          exprs_.Leaf(exprs[i], alias + "." + QuoteName(names[i]), affinities[i]));
    }
    return block;
  }

  std::string NewAlias() { return absl::StrCat("t", ++aliases_); }

  Block Read(const Step& step, const Exprs& exprs) {
    std::vector<Affinity> affinities = step.affinities;
    // The columns of a temporary table have no declared type, but for the one that numbers it.
    if (steps_.IsTable(step.number)) affinities.assign(exprs.size(), Affinity::kBlob);
    if (step.numbering) affinities[*step.numbering] = Affinity::kInteger;
    Block block = LeavesFor(exprs, steps_.Name(step.number), step.number,
                            steps_.ColumnNames(step.number), affinities);
    if (step.numbering) block.from.front().number = block.values[*step.numbering];
    return block;
  }

  Block Open(const Plan& plan) {
    switch (plan->kind) {
      case PlanKind::kScan: {
        std::vector<std::string> names;
        std::vector<Affinity> affinities;
        for (const Column& column : plan->columns) {
          names.push_back(column->name);
          affinities.push_back(column->order.affinity);
        }
        return LeavesFor(plan->columns, QuoteTable(plan->table), std::nullopt, names, affinities);
      }
      case PlanKind::kFilter: {
        Block block = Open(plan->input());
        block.where = Concat(block.where, Flatten(Op::kAnd, block.Reader()(plan->condition)));
        return block;
      }
      case PlanKind::kProject:
        return HasWindow(*plan) ? Named(plan) : OpenProjection(*plan);
      case PlanKind::kJoin:
      case PlanKind::kLookUp:
      case PlanKind::kLeftJoin:
        return OpenJoin(*plan);
      case PlanKind::kRepeat:
        return OpenRepeat(*plan);
      case PlanKind::kSource:
      case PlanKind::kExcept:
      case PlanKind::kIntersect:
        Require(false, "only plain plans are printed");
        return {};
      default:
        return Named(plan);
    }
  }

  // SQLite allows no outer column in a subquery's ORDER BY or GROUP BY, and it would give an
  // aggregate over nothing but outer columns to the outer query.
  Block OpenWithOwnColumns(const Plan& plan) {
    Block block = Open(plan);
    return std::ranges::any_of(block.values, IsCorrelated) ? Named(plan) : block;
  }

  Block OpenProjection(const PlanNode& node) {
    Block block =
        node.kind == PlanKind::kAggregate ? OpenWithOwnColumns(node.input()) : Open(node.input());
    block.values = block.Reader()(node.values);
    block.columns = node.columns;
    return block;
  }

  // A block that needs layers of its own would have its conditions tested only after the join.
  Block OpenSide(const Plan& plan) {
    if (heavy_.contains(plan)) return Named(plan);
    Block block = Open(plan);
    Interner intern;
    Exprs roots = Concat(block.where, block.values);
    for (Expr& root : roots) root = intern(root);
    const bool simple = block.from.size() <= kMostTablesOnOneSide && !plan->Has(kVolatile) &&
                        PlanLayers({}, roots, enclosing_).size() == 1;
    if (simple) return block;
    heavy_.insert(plan);
    return Named(plan);
  }

  // The side of an outer join must be one table, all of whose values turn NULL with it.
  Block OpenPaddedSide(const Plan& plan, bool may_filter) {
    Block block = OpenSide(plan);
    const auto is_own_column = [](const Expr& e) {
      return e->op == Op::kColumn && !IsCorrelated(e);
    };
    if (block.from.size() > 1 || !std::ranges::all_of(block.values, is_own_column) ||
        (!may_filter && !block.where.empty())) {
      return Named(plan);
    }
    for (std::size_t i = 0; i < block.values.size(); ++i) {
      Expr& value = block.values[i];
      value = exprs_.Leaf(block.columns[i], exprs_.Print(value), exprs_.AffinityOf(value));
    }
    return block;
  }

  Block OpenJoin(const PlanNode& node) {
    const bool full = node.kind == PlanKind::kFullJoin;
    const bool inner = node.kind == PlanKind::kJoin || node.kind == PlanKind::kLookUp;
    Block block = full ? OpenPaddedSide(node.inputs[0], false) : OpenSide(node.inputs[0]);
    Block right = inner ? OpenSide(node.inputs[1]) : OpenPaddedSide(node.inputs[1], !full);
    block.columns = node.columns;
    block.values = Concat(block.values, right.values);
    const Exprs conditions = Concat(right.where, Flatten(Op::kAnd, block.Reader()(node.condition)));
    if (inner) {
      FromItem& first = right.from.front();
      if (node.kind == PlanKind::kLookUp) first.joiner = "CROSS JOIN";
      // SQLite takes a range of row numbers for a long one, and would sooner build an index.
      if (node.kind == PlanKind::kLookUp && HasRangeOf(first.number, conditions))
        first.table += " NOT INDEXED";
      block.where = Concat(block.where, conditions);
    } else {
      right.from.front().joiner = full ? "FULL JOIN" : "LEFT JOIN";
      right.from.front().on = conditions;
    }
    block.from.insert(block.from.end(), right.from.begin(), right.from.end());
    return block;
  }

  Block OpenRepeat(const PlanNode& node) {
    Block block = OpenSide(node.input());
    const std::string alias = NewAlias();
    block.from.push_back({.table = alias, .repetitions = block.Reader()(node.condition)});
    block.columns = node.columns;
    block.values.push_back(
        exprs_.Leaf(node.columns.back(), "(" + alias + ".key + 1)", Affinity::kNone));
    return block;
  }

  // The block under a plan, and the clauses with which the plan's top node closes it.
  std::pair<Block, Clauses> Shape(const Plan& plan) {
    if (plan->kind == PlanKind::kShare) return Shape(plan->input());
    if (plan->kind == PlanKind::kSort) {
      Block block = OpenWithOwnColumns(plan->input());
      Clauses clauses{.outputs = block.values, .order_by = plan->order};
      Rewriter read = block.Reader();
      for (SortKey& key : clauses.order_by) key.expr = read(key.expr);
      if (plan->Cuts()) {
        clauses.tail = absl::StrCat(" LIMIT ", plan->limit.value_or(-1), " OFFSET ", plan->offset);
      }
      return {std::move(block), std::move(clauses)};
    }
    const bool defines = plan->kind == PlanKind::kProject || plan->kind == PlanKind::kAggregate;
    Block block = defines                             ? OpenProjection(*plan)
                  : plan->kind == PlanKind::kFullJoin ? OpenJoin(*plan)
                                                      : Open(plan);
    Clauses clauses{.outputs = block.values};
    for (std::size_t i = 0; i < plan->key_count; ++i) {
      clauses.group_by.push_back(
          {block.values[i], {.collation = plan->columns[i]->order.collation}});
    }
    return {std::move(block), std::move(clauses)};
  }

  // A projection over a sort keeps its order, so the two close one block.
  std::pair<Block, Clauses> ShapeProjected(const Plan& plan) {
    if (plan->kind != PlanKind::kProject || HasWindow(*plan) ||
        plan->input()->kind != PlanKind::kSort)
      return Shape(plan);
    auto [block, clauses] = Shape(plan->input());
    clauses.outputs = Substitution(plan->input()->columns, clauses.outputs)(plan->values);
    return {std::move(block), std::move(clauses)};
  }

  // Reads the plan as a step of its own, which all its readers share.
  Block Named(const Plan& plan) {
    const bool local = plan->Has(kCorrelated);
    auto known = named_.find(plan);
    if (local || known == named_.end()) {
      const int enclosing = std::exchange(enclosing_, local ? enclosing_ + 1 : 0);
      known = named_.insert_or_assign(plan, AddStep(plan, local)).first;
      enclosing_ = enclosing;
    }
    return Read(known->second, plan->columns);
  }

  Step AddStep(const Plan& plan, bool local) {
    const bool shared = plan->kind == PlanKind::kShare;
    const Plan& body = shared ? plan->input() : plan;
    Step step;
    Select select;
    const char* purpose = "rows";
    const bool was_local = std::exchange(local_, local);
    CommonTables::Keys keys;
    if (shared && !local && steps_.staged()) keys = KeysOf(*plan);
    if (body->kind == PlanKind::kVerbatim) {
      select.sql = body->text + "\n";
      for (const Column& column : body->columns) step.affinities.push_back(column->order.affinity);
    } else if (body->kind == PlanKind::kValues) {
      select = PrintValues(*body);
      step.affinities.resize(body->columns.size(), Affinity::kNone);
    } else if (body->kind == PlanKind::kUnion) {
      purpose = "union";
      select = PrintUnion(*body, step.affinities);
    } else {
      auto [block, clauses] = keys.number ? ShapeUnnumbered(*body, *keys.number) : Shape(body);
      if (body->kind == PlanKind::kAggregate) purpose = "groups";
      if (clauses.tail.empty() && !shared && body->kind != PlanKind::kAggregate)
        clauses.tail = kFence;
      select = Close(std::move(block), std::move(clauses), &step.affinities);
    }
    local_ = was_local;
    step.number = steps_.Add(purpose, DistinctNames(plan->columns), std::move(select),
                             shared ? Use::kStore : Use::kStream, local, keys);
    step.numbering = keys.number;
    return step;
  }

  static CommonTables::Keys KeysOf(const PlanNode& share) {
    CommonTables::Keys keys{NumberingColumn(*share.input())};
    for (const SortKey& key : share.order)
      keys.index.push_back(std::ranges::find(share.columns, key.expr) - share.columns.begin());
    return keys;
  }

  // A table numbers its rows as they come, at a fraction of a window's cost.
  std::pair<Block, Clauses> ShapeUnnumbered(const PlanNode& node, std::size_t number) {
    Exprs values = node.values;
    std::vector<SortKey> order = SplitWindow(std::exchange(values[number], Null())).second.order;
    // Groups come in the order of their keys, which SQLite knows only within one SELECT.
    const bool of_groups =
        node.input()->kind == PlanKind::kAggregate && node.input()->key_count > 0 &&
        std::ranges::all_of(values, [](const Expr& value) { return value->args.empty(); }) &&
        std::ranges::all_of(order, [](const SortKey& key) { return key.expr->args.empty(); });
    auto [block, clauses] = of_groups ? Shape(node.input()) : Plainly(node.input());
    Rewriter read = Substitution(node.input()->columns, clauses.outputs);
    clauses.outputs = read(values);
    for (SortKey& key : order) clauses.order_by.push_back({read(key.expr), key.style});
    return {std::move(block), std::move(clauses)};
  }

  std::vector<Affinity> AffinitiesOf(const Exprs& exprs) const {
    std::vector<Affinity> affinities;
    for (const Expr& expr : exprs) affinities.push_back(exprs_.AffinityOf(expr));
    return affinities;
  }

  Select PrintValues(const PlanNode& node) {
    std::vector<std::size_t> outer_reads = std::exchange(reads_, {});
    std::string sql = "VALUES (";
    for (std::size_t i = 0; i < node.values.size(); ++i) {
      if (i > 0) sql += i % node.columns.size() == 0 ? "), (" : ", ";
      sql += exprs_.WithoutAffinity(node.values[i]);
    }
    return {sql + ")", std::exchange(reads_, std::move(outer_reads))};
  }

  // SQLite gives a union's column the affinity of any of its arms, so the arms show none.
  Select PrintUnion(const PlanNode& node, std::vector<Affinity>& affinities) {
    std::vector<Plan> arms = node.inputs;
    if (arms.size() > kMostUnionArms) {
      const Plan rest = Union(node.columns, {arms.begin() + kMostUnionArms - 1, arms.end()});
      arms.resize(kMostUnionArms);
      arms.back() = rest;
    }
    affinities.assign(node.columns.size(), Affinity::kNone);
    Select all;
    for (const Plan& arm : arms) {
      auto [block, clauses] = arm->kind == PlanKind::kAggregate ? Shape(arm) : Plainly(arm);
      clauses.strip_affinity = true;
      const Select one = Close(std::move(block), std::move(clauses));
      absl::StrAppend(&all.sql, all.sql.empty() ? "" : "\n  UNION ALL ", one.sql);
      all.reads.insert(all.reads.end(), one.reads.begin(), one.reads.end());
    }
    all.sql += kFence;
    return all;
  }

  std::pair<Block, Clauses> Plainly(const Plan& plan) {
    Block block = Open(plan);
    Clauses clauses{.outputs = block.values};
    return {std::move(block), std::move(clauses)};
  }

  std::string PrintSubquery(const Expr& expr) {
    const Subquery& subquery = *expr->subquery;
    for (std::size_t i = 0; i < subquery.parameters.size(); ++i) {
      exprs_.BindParameter(subquery.parameters[i], expr->args[i]);
    }
    const std::size_t first_step = steps_.size();
    const bool was_local = std::exchange(local_, subquery.plan->Has(kCorrelated));
    ++enclosing_;
    auto [block, clauses] = ShapeProjected(subquery.plan);
    clauses.strip_affinity = true;
    const Select select = steps_.TakeLocal(first_step, Close(std::move(block), std::move(clauses)));
    --enclosing_;
    local_ = was_local;
    reads_.insert(reads_.end(), select.reads.begin(), select.reads.end());
    return select.sql;
  }

  // Writes the block's SELECT, after a step for each layer but the last.
  Select Close(Block block, Clauses clauses, std::vector<Affinity>* affinities = nullptr) {
    Interner intern;
    const auto each_root = [&](const auto& visit) {
      for (Expr& output : clauses.outputs) visit(output);
      for (SortKey& key : clauses.order_by) visit(key.expr);
      for (SortKey& key : clauses.group_by) visit(key.expr);
    };
    Exprs roots;
    each_root([&](Expr& root) { roots.push_back(root = intern(root)); });
    Exprs conditions;
    for (const Expr& condition : block.where) {
      const Expr interned = intern(condition);
      if (!IsAlways(interned) && !Contains(conditions, interned)) conditions.push_back(interned);
    }
    const std::vector<Layer> layers = PlanLayers(conditions, roots, enclosing_);

    Rewriter read = Substitution({}, {});
    for (std::size_t i = 0; i + 1 < layers.size(); ++i) {
      const Clauses layer{.outputs = read(layers[i].outputs), .tail = kFence};
      Step step{.affinities = AffinitiesOf(layer.outputs)};
      step.number =
          steps_.Add("values", DistinctNames(layers[i].outputs),
                     Write(block.from, read(layers[i].conditions), layer), Use::kStream, local_);
      block = Read(step, layers[i].outputs);
      read = block.Reader();
    }
    each_root([&](Expr& root) { root = read(root); });
    if (affinities != nullptr) *affinities = AffinitiesOf(clauses.outputs);
    return Write(block.from, read(layers.back().conditions), clauses);
  }

  Select Write(const std::vector<FromItem>& from, const Exprs& where, const Clauses& clauses) {
    std::vector<std::size_t> outer_reads = std::exchange(reads_, {});
    std::vector<std::string> items;
    for (const Expr& output : clauses.outputs) {
      std::string item =
          clauses.strip_affinity ? exprs_.WithoutAffinity(output) : exprs_.Print(output);
      if (!clauses.aliases.empty()) item += " AS " + QuoteName(clauses.aliases[items.size()]);
      items.push_back(std::move(item));
    }
    std::string sql = "SELECT " + (items.empty() ? "1" : absl::StrJoin(items, ", ")) + "\n  FROM ";
    for (const FromItem& item : from) {
      if (&item != &from.front()) absl::StrAppend(&sql, " ", item.joiner, " ");
      sql += item.repetitions.empty() ? item.table : Counter(item);
      if (!item.on.empty()) sql += " ON " + Conjunction(item.on);
      if (item.step) reads_.push_back(*item.step);
      if (item.step && from.size() > 1) steps_.MarkJoined(*item.step);
    }
    if (!where.empty()) sql += "\n  WHERE " + Conjunction(where);
    for (const SortKey& key : clauses.group_by) {
      absl::StrAppend(&sql, &key == &clauses.group_by.front() ? "\n  GROUP BY " : ", ",
                      exprs_.GroupKey(key.expr, key.style.collation));
    }
    if (!clauses.order_by.empty()) sql += "\n  " + exprs_.OrderBy(clauses.order_by);
    return {sql + clauses.tail, std::exchange(reads_, std::move(outer_reads))};
  }

  std::string Conjunction(const Exprs& conditions) {
    constexpr std::size_t kLongestFlatList = 100;
    if (conditions.size() > kLongestFlatList) return exprs_.Condition(AllOf(conditions));
    return absl::StrJoin(conditions, " AND ", [&](std::string* out, const Expr& condition) {
      *out += exprs_.Conjunct(condition);
    });
  }

  // SQLite has no built-in series, so the copies are the elements of a JSON array of zeros.
  std::string Counter(const FromItem& item) {
    return absl::StrCat("json_each('[' || substr(replace(hex(zeroblob(",
                        exprs_.Print(item.repetitions), ")), '00', ',0'), 2) || ']') AS ",
                        item.table);
  }

  ExprPrinter exprs_;
  CommonTables steps_;
  std::unordered_map<Plan, Step> named_;
  std::unordered_set<Plan> heavy_;
  // The steps that the SELECT being written mentions.
  std::vector<std::size_t> reads_;
  int aliases_ = 0;
  int enclosing_ = 0;
  // Whether the SELECT being written is correlated.
  bool local_ = false;
};

}  // namespace

Script PrintQuery(const Plan& plan, const std::vector<std::string>& names, const Staging& staging) {
  const Survey survey = SurveyOf(plan);
  std::string prefix = "step";
  while (survey.user_text.find(prefix) != std::string::npos) prefix += "_";
  if (staging.when != Staging::When::kIfFaster || survey.stored_steps < kFewestStepsToStage) {
    Printer printer(survey.collated, prefix, false, staging.most_sources);
    const Select select = printer.PrintResult(plan, names);
    const auto [bytes, sources] = printer.steps().ExpandedSize(select);
    if (staging.when == Staging::When::kNever ||
        (bytes <= kLargestSingleStatement && sources <= staging.most_sources)) {
      return printer.steps().Finish(select);
    }
  }
  Printer stager(survey.collated, staging.prefix, true, staging.most_sources);
  return stager.steps().Finish(stager.PrintResult(plan, names));
}

}  // namespace boundsql::core::sql
