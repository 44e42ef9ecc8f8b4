// Scans, filters and projections gather in a block. Every other operator closes its inputs as
// steps, and the engine merges those again as it sees fit.

#include "rewriter/sql/strict/print.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "rewriter/algebra/scalar.h"
#include "rewriter/normalize/lower.h"
#include "rewriter/sql/strict/layers.h"
#include "rewriter/sql/strict/steps.h"
#include "rewriter/sql/strict/translator.h"
#include "rewriter/sql/survey.h"

namespace boundsql::core::sql::strict {
namespace {

constexpr std::array kLanes = {&Lanes::value, &Lanes::infinite};

struct Block {
  std::string from;
  TermList where;
  // For each of the plan's columns.
  LanesList columns;
  // The step that `from` reads, if that is all that it reads.
  std::string step;
};

// Rows that can be read again. A lane is a constant, or a column whose form is its bare name.
struct Table {
  std::string name;
  LanesList columns;
};

bool GivesOneRow(const Plan& plan) {
  if (plan->kind == PlanKind::kProject) return GivesOneRow(plan->input());
  return (plan->kind == PlanKind::kAggregate && plan->key_count == 0) || plan->limit == 1;
}

// A scan that checks the bounds of its rows reads three times the columns, for a few of the rows.
bool IsCheap(const Plan& plan) {
  if (!IsScan(plan)) return false;
  if (plan->kind == PlanKind::kScan) return true;
  const bool checks = plan->kind == PlanKind::kFilter && plan->condition->op == Op::kCase &&
                      std::ranges::any_of(plan->condition->args,
                                          [](const Expr& arm) { return arm->op == Op::kFail; });
  return !checks && IsCheap(plan->input());
}

// Whether it is small enough to be written out, and can stand in ON.
bool FitsInJoin(Term term, int& room) {
  --room;
  return room > 0 && term->role < Role::kSubquery &&
         std::ranges::all_of(term->args, [&](Term arg) { return FitsInJoin(arg, room); });
}

class Printer {
 public:
  Printer(const Dialect& dialect, const std::string& prefix, std::string target = "")
      : dialect_(dialect), e_(dialect), steps_(dialect, prefix), target_(std::move(target)) {}

  const Steps& steps() const { return steps_; }

  std::string Result(const Plan& plan, const std::vector<Output>& outputs) {
    CountReaders(plan);
    Selection selection;
    const LanesList columns = Ordered(plan, selection);
    for (std::size_t i = 0; i < outputs.size(); ++i) {
      const auto& [name, type, is_bound] = outputs[i];
      selection.outputs.push_back(type ? e_.Stored(columns[i], *type, is_bound)
                                       : Typed(columns[i].value, columns[i].holder));
      selection.names.push_back(dialect_.QuoteName(name));
    }
    return steps_.Write(selection);
  }

  // Each subquery brings its own steps.
  std::vector<std::string> Conditions(const Plan& plan, const std::string& alias) {
    if (plan->kind == PlanKind::kScan) return {};
    std::vector<std::string> tests = Conditions(plan->input(), alias);
    if (plan->kind != PlanKind::kFilter) return tests;
    CountReaders(plan);
    const auto select = [&](const Expr& subquery, const LanesList& args, Term Lanes::*lane) {
      Translator::Subselect result = Subselect(subquery, args, lane);
      result.form.insert(0, Escaped(steps_.WithClause(result.form)));
      return result;
    };
    ExprMap<Lanes> row;
    for (const Column& column : plan->columns)
      row.emplace(column, Given(column, alias + "." + dialect_.QuoteName(column->name)));
    Translator translate(e_, dialect_, row, {.select = select});
    for (const Expr& condition : Flatten(Op::kAnd, plan->condition)) {
      Term test = translate.Condition(condition);
      // Only a subquery can give a name to a large part that would be written several times.
      if (std::ranges::any_of(PlanLayers({test}, {}), &Layer::is_fenced))
        test = translate.Condition(Enclose(Op::kExists, Filter(SingleRow(), condition)));
      for (const Term part : e_.Conjuncts(test)) tests.push_back(Print(part, {}));
    }
    return tests;
  }

 private:
  void CountReaders(const Plan& plan) {
    if (++readers_[plan] > 1) return;
    for (const Plan& input : plan->inputs) CountReaders(input);
    Rewriter([&](const Expr& part) {
      if (part->subquery) CountReaders(part->subquery->plan);
      return part->Has(kHasSubquery) ? Expr() : part;
    })(ExprsOf(*plan));
  }

  Translator Over(const Columns& columns, const LanesList& lanes, Translator::Hooks hooks = {}) {
    ExprMap<Lanes> known = parameters_;
    for (std::size_t i = 0; i < columns.size(); ++i) known.insert_or_assign(columns[i], lanes[i]);
    hooks.select = std::bind_front(&Printer::Subselect, this);
    return {e_, dialect_, std::move(known), std::move(hooks)};
  }

  LanesList Translated(const PlanNode& node, const LanesList& input) {
    Translator translate = Over(node.input()->columns, input);
    LanesList values;
    for (const Expr& value : node.values) values.push_back(translate(value));
    return values;
  }

  // A bare NULL would be taken for text.
  Term Typed(Term term, const Holder& holder) {
    return term == e_.Null() ? e_.Leaf("CAST(NULL AS " + e_.NameOf(holder) + ")", kGivesNull)
                             : term;
  }

  // Gives each lane that varies a column. The selection's outputs get the first arm's terms.
  static TermList Varying(const LanesList& columns, bool with_constants, Term null) {
    TermList terms;
    for (const Lanes& column : columns) {
      for (const auto lane : kLanes) {
        const Term term = column.*lane;
        if (term != null && (with_constants || term->role != Role::kConstant) &&
            std::ranges::count(terms, term) == 0)
          terms.push_back(term);
      }
    }
    return terms;
  }

  Table Store(const Columns& names, Selection selection, LanesList columns, const char* purpose,
              bool is_cheap = false, Outcomes padding = 0) {
    selection.outputs = Varying(columns, padding != 0, e_.Null());
    TermList named = selection.outputs;
    const auto position = [&](Term term) {
      return static_cast<std::size_t>(std::ranges::find(selection.outputs, term) -
                                      selection.outputs.begin());
    };
    for (std::size_t i = 0; i < columns.size(); ++i) {
      if (const std::size_t at = position(columns[i].value); at < named.size())
        named[at] = ColumnTerm("", names[i]->name, 0);
    }
    selection.names = NamesFor(named);
    for (Lanes& column : columns) {
      for (const auto lane : kLanes) {
        const std::size_t at = position(column.*lane);
        if (at < named.size())
          column.*lane =
              ColumnTerm(selection.names[at], named[at]->name, (column.*lane)->outcomes | padding);
      }
    }
    return {steps_.Add(purpose, steps_.Write(selection), is_cheap), columns};
  }

  Table Store(const Plan& plan, const Block& block, Outcomes padding = 0) {
    const auto is_column = [](Term term) { return term->role == Role::kColumn; };
    if (!block.step.empty() && block.where.empty() &&
        std::ranges::all_of(Varying(block.columns, padding != 0, e_.Null()), is_column)) {
      return {block.step, Renamed(block.columns, padding, [](const std::string& name) {
                return name.substr(name.find('.') + 1);
              })};
    }
    return Store(
        plan->columns, {block.from, block.where}, block.columns, "rows",
        IsScan(plan->kind == PlanKind::kShare ? plan->input() : plan) && !dialect_.materializes,
        padding);
  }

  Term ColumnTerm(const std::string& text, const std::string& name, Outcomes outcomes) {
    return e_.Leaf(text.empty() ? "?" + name : text, outcomes, Role::kColumn, name);
  }

  LanesList Renamed(LanesList columns, Outcomes padding,
                    const std::function<std::string(const std::string&)>& rename) {
    for (Lanes& column : columns) {
      for (const auto lane : kLanes) {
        Term& term = column.*lane;
        if (term->role == Role::kColumn)
          term = ColumnTerm(rename(term->form), term->name, term->outcomes | padding);
      }
    }
    return columns;
  }

  Block Read(const Table& table) {
    const std::string alias = steps_.NewAlias();
    return {table.name + " AS " + alias,
            {},
            Renamed(table.columns, 0, [&](const std::string& name) { return alias + "." + name; }),
            steps_.CanBeShared(table.name) ? table.name : ""};
  }

  Block Open(const Plan& plan) {
    const bool is_shared = plan->kind == PlanKind::kShare || (readers_[plan] > 1 && !IsCheap(plan));
    if (!is_shared || plan->Has(kCorrelated)) return OpenAnew(plan);
    if (!shared_.contains(plan)) shared_.emplace(plan, Store(plan, OpenAnew(plan)));
    return Read(shared_.at(plan));
  }

  Block OpenAnew(const Plan& plan) {
    switch (plan->kind) {
      case PlanKind::kScan:
      case PlanKind::kVerbatim:
        return OpenGiven(*plan);
      case PlanKind::kValues:
        return OpenValues(*plan);
      case PlanKind::kFilter: {
        Block block = Open(plan->input());
        block.where =
            Concat(block.where,
                   e_.Conjuncts(Over(plan->columns, block.columns).Condition(plan->condition)));
        return block;
      }
      case PlanKind::kProject: {
        const bool has_window = HasWindow(*plan);
        Block block = has_window ? Side(plan->input()) : Open(plan->input());
        block.columns = Translated(*plan, block.columns);
        return has_window ? Read(Store(plan, block)) : block;
      }
      case PlanKind::kJoin:
      case PlanKind::kLookUp:
      case PlanKind::kLeftJoin:
        return OpenJoin(*plan);
      case PlanKind::kFullJoin:
        // PostgreSQL has it only on equalities.
        return Open(LowerFullJoin(*plan));
      case PlanKind::kAggregate:
        return OpenAggregate(*plan);
      case PlanKind::kUnion:
        return OpenUnion(*plan);
      case PlanKind::kSort: {
        if (!plan->Cuts()) return Open(plan->input());
        Selection selection;
        const LanesList columns = Ordered(plan, selection);
        return Read(Store(plan->columns, selection, columns, "first"));
      }
      case PlanKind::kRepeat:
        return OpenRepeat(*plan);
      case PlanKind::kShare:
        return Open(plan->input());
      default:
        Require(false, "only plain plans are printed");
        return {};
    }
  }

  Lanes Given(const Column& column, const std::string& text) {
    const Holder holder = Emulator::HolderOf(*StoredType(column, dialect_));
    const Term value =
        ColumnTerm(text, column->name, column->May(kNullClass) ? kGivesAny : kGivesValue);
    return e_.Finite(holder.kind == Type::Kind::kNull ? e_.Null() : value, holder);
  }

  Block OpenGiven(const PlanNode& node) {
    Table table;
    std::vector<std::string> names;
    for (const Column& column : node.columns) {
      names.push_back(node.kind == PlanKind::kScan ? dialect_.QuoteName(column->name)
                                                   : absl::StrCat("v_", names.size() + 1));
      table.columns.push_back(Given(column, names.back()));
    }
    if (node.kind == PlanKind::kScan) {
      table.name = node.table.schema == kTarget ? target_ : dialect_.QuoteTable(node.table);
    } else {
      table.name = steps_.AddNamed(node.text + "\n", names);
    }
    return Read(table);
  }

  // Brings the rows to common holders. Gives the columns of their union, and the terms of each.
  std::pair<Table, std::vector<Selection>> Align(const Columns& names,
                                                 const std::vector<Block>& rows) {
    Table table;
    std::vector<Selection> arms;
    for (const Block& row : rows) arms.push_back({row.from, row.where});
    TermList named;
    for (std::size_t i = 0; i < names.size(); ++i) {
      LanesList values;
      for (const Block& row : rows) values.push_back(row.columns[i]);
      const Holder common = Emulator::Common(values);
      for (Lanes& value : values) value = e_.As(value, common);
      Lanes& column = table.columns.emplace_back(values.front());
      for (const auto lane : kLanes) {
        const Term first = column.*lane;
        if (first->role == Role::kConstant &&
            std::ranges::count(values, first, lane) == std::ssize(values))
          continue;
        Outcomes outcomes = 0;
        for (std::size_t arm = 0; arm < arms.size(); ++arm) {
          outcomes |= (values[arm].*lane)->outcomes;
          arms[arm].outputs.push_back(
              Typed(values[arm].*lane, lane == &Lanes::value ? common : Holder()));
        }
        named.push_back(ColumnTerm("", names[i]->name, 0));
        column.*lane = ColumnTerm(NamesFor(named).back(), names[i]->name, outcomes);
      }
    }
    for (Selection& arm : arms) arm.names = NamesFor(named);
    return {table, arms};
  }

  Block OpenValues(const PlanNode& node) {
    Translator translate = Over({}, {});
    std::vector<Block> rows;
    for (std::size_t i = 0; i < node.values.size(); ++i) {
      if (i % node.columns.size() == 0) rows.emplace_back();
      rows.back().columns.push_back(translate(node.values[i]));
    }
    if (rows.size() == 1) return {"(SELECT 1 AS one) AS " + steps_.NewAlias(), {}, rows[0].columns};
    auto [table, arms] = Align(node.columns, rows);
    const std::string list =
        absl::StrJoin(arms, "), (", [](std::string* out, const Selection& row) {
          *out += "1";
          for (const Term term : row.outputs) *out += ", " + Print(term, {});
        });
    table.name =
        steps_.AddNamed("VALUES (" + list + ")", Concat<std::string>({"one"}, arms[0].names));
    return Read(table);
  }

  Block OpenUnion(const PlanNode& node) {
    std::vector<Block> blocks;
    for (const Plan& input : node.inputs) blocks.push_back(Open(input));
    auto [table, arms] = Align(node.columns, blocks);
    table.name = steps_.Add(
        "union", absl::StrJoin(arms, "\n  UNION ALL ", [&](std::string* out, const Selection& arm) {
          *out += steps_.Write(arm);
        }));
    return Read(table);
  }

  // One table, whose lanes need no work.
  Block Side(const Plan& plan) {
    const Block block = Open(plan);
    const bool is_join = block.from.find(" JOIN ") != std::string::npos;
    const bool is_plain =
        block.where.empty() && !is_join &&
        std::ranges::all_of(Varying(block.columns, false, e_.Null()), &TermNode::is_leaf);
    return is_plain ? block : Read(Store(plan, block));
  }

  Block OpenJoin(const PlanNode& node) {
    constexpr int kRoomInJoin = 200;
    const bool is_outer = node.kind == PlanKind::kLeftJoin;
    const Block left = Side(node.inputs[0]);
    const Block right = is_outer ? Read(Store(node.inputs[1], Open(node.inputs[1]), kGivesNull))
                                 : Side(node.inputs[1]);
    Block block{.columns = Concat(left.columns, right.columns)};
    std::vector<std::string> on;
    for (const Term test : e_.Conjuncts(
             Over(node.columns, block.columns, {.joins = true}).Condition(node.condition))) {
      int room = kRoomInJoin;
      is_outer || FitsInJoin(test, room) ? on.push_back(Print(test, {}))
                                         : block.where.push_back(test);
    }
    block.from = absl::StrCat(left.from, is_outer ? " LEFT JOIN " : " JOIN ", right.from, " ON ",
                              on.empty() ? "TRUE" : absl::StrJoin(on, " AND "));
    return block;
  }

  Block OpenAggregate(const PlanNode& node) {
    const Block input = Open(node.input());
    const std::string alias = steps_.NewAlias();
    Selection groups{input.from, input.where};
    const auto column_of = [&](Term term) {
      const auto at = std::ranges::find(groups.outputs, term) - groups.outputs.begin();
      if (at == std::ssize(groups.outputs)) groups.outputs.push_back(term);
      return ColumnTerm(absl::StrCat(alias, ".", NamesFor(groups.outputs)[at]), term->name,
                        term->outcomes);
    };
    const Gather gather = [&](const std::string& form, const TermList& args, Outcomes outcomes) {
      // Each group has a row, so only what is NULL in one can be NULL in all.
      const bool is_there = node.key_count > 0 && !args.empty() && !args[0]->May(kGivesNull);
      const bool picks = form.starts_with("bool_") || form.starts_with("m");
      if (is_there && picks && args[0]->role == Role::kConstant) return args[0];
      return column_of(
          e_.Make(form, args, is_there ? outcomes & kGivesValue : outcomes, Role::kOutput));
    };
    Translator translate = Over(node.input()->columns, input.columns, {.gather = gather});
    Block block;
    for (const Expr& value : node.values) {
      Lanes& column = block.columns.emplace_back(translate(value));
      if (block.columns.size() > node.key_count) continue;
      for (const auto lane : kLanes) {
        if ((column.*lane)->role != Role::kConstant) column.*lane = column_of(column.*lane);
      }
    }
    const auto keys =
        std::ranges::count_if(groups.outputs, [](Term t) { return t->role != Role::kOutput; });
    for (int i = 1; i <= keys; ++i)
      absl::StrAppend(&groups.tail, i == 1 ? "\n  GROUP BY " : ", ", i);
    if (keys == 0) {
      const Term rows = column_of(e_.Make("count(*)", {}, kGivesValue, Role::kOutput));
      if (node.key_count > 0) block.where = {e_.Strict("($0 > 0)", {rows})};
    }
    groups.names = NamesFor(groups.outputs);
    const std::string step = steps_.Add("groups", steps_.Write(groups));
    block.from = step + " AS " + alias;
    if (steps_.CanBeShared(step)) block.step = step;
    return block;
  }

  Block OpenRepeat(const PlanNode& node) {
    Block block = Side(node.input());
    const Lanes times = e_.Truncated(Over(node.input()->columns, block.columns)(node.condition));
    block.where = e_.Conjuncts(e_.Compare(">", times, e_.Truth(e_.Bool(false))));
    const Term count = e_.Coalesce({e_.Cast(times.value, "BIGINT"), e_.Integer(1)});
    block.columns.push_back(e_.Finite(e_.Make(dialect_.series, {count}, kGivesValue, Role::kOutput),
                                      {Type::Kind::kInteger, kBitsOfCount}));
    return Read(Store(node.columns, {block.from, block.where}, block.columns, "copies"));
  }

  // Sets all of the selection but its outputs, and gives the plan's columns. Projections keep the
  // order of a sort under them.
  LanesList Ordered(const Plan& plan, Selection& selection) {
    if (plan->kind == PlanKind::kProject && !HasWindow(*plan))
      return Translated(*plan, Ordered(plan->input(), selection));
    const bool sorts = plan->kind == PlanKind::kSort;
    const Block block = Open(sorts ? plan->input() : plan);
    selection = {block.from, block.where};
    if (!sorts) return block.columns;
    const std::string order =
        Over(plan->columns, block.columns).OrderBy(plan->order, selection.keys);
    if (!order.empty()) selection.tail = "\n  ORDER BY " + order;
    if (plan->limit) absl::StrAppend(&selection.tail, " LIMIT ", *plan->limit);
    if (plan->offset > 0) absl::StrAppend(&selection.tail, " OFFSET ", plan->offset);
    return block.columns;
  }

  Translator::Subselect Subselect(const Expr& expr, const LanesList& args, Term Lanes::*lane) {
    const auto& [plan, parameters] = *expr->subquery;
    Translator::Subselect result;
    const ExprMap<Lanes> enclosing = parameters_;
    for (std::size_t i = 0; i < parameters.size(); ++i) {
      Lanes& parameter = parameters_[parameters[i]] = args[i];
      for (const auto own : kLanes) {
        Term& term = parameter.*own;
        if (term->role == Role::kConstant) continue;
        result.args.push_back(term);
        term = e_.Leaf(kOuterMark + std::to_string(result.args.size() - 1) + kOuterMark,
                       term->outcomes, Role::kOuter);
      }
    }
    Selection selection;
    const bool cuts = expr->op == Op::kScalar && !GivesOneRow(plan);
    const LanesList columns = Ordered(cuts ? Sort(plan, {}, 1) : plan, selection);
    if (expr->op != Op::kExists) {
      Lanes column = columns.front();
      if (expr->op == Op::kInQuery) column = e_.As(column, Emulator::Common({column, args.back()}));
      result.holder = column.holder;
      selection.outputs = {Typed(column.*lane, column.holder)};
      selection.names = {"v_1"};
    }
    parameters_ = enclosing;
    if (expr->op == Op::kScalar && columns.front().*lane == e_.Null()) return result;
    bool is_number = false;
    for (const absl::string_view piece : absl::StrSplit(steps_.Write(selection), kOuterMark)) {
      result.form += is_number ? "$" + std::string(piece) : Escaped(std::string(piece));
      is_number = !is_number;
    }
    return result;
  }

  const Dialect& dialect_;
  Emulator e_;
  Steps steps_;
  std::string target_;
  std::unordered_map<Plan, int> readers_;
  std::unordered_map<Plan, Table> shared_;
  ExprMap<Lanes> parameters_;
};

// No name in the plan starts with it.
std::string FreePrefix(std::string prefix, const Plan& plan) {
  for (const std::string taken = SurveyOf(plan).user_text; taken.find(prefix) != std::string::npos;)
    prefix += "_";
  return prefix;
}

}  // namespace

TypeRef StoredType(const Column& column, const Dialect& dialect) {
  if (column->order.type) return column->order.type;
  return column->order.affinity == Affinity::kInteger ? BigintType()
                                                      : dialect.TypeNamed(dialect.real_type);
}

Script PrintQuery(const Plan& plan, const std::vector<Output>& outputs, const Dialect& dialect,
                  const Staging& staging, const TargetRows& target) {
  const bool stages = dialect.stage != nullptr &&
                      (!dialect.materializes || staging.when == Staging::When::kIfFaster);
  const std::string prefix = stages && !staging.prefix.empty() ? staging.prefix : "step";
  Printer printer(dialect, FreePrefix(prefix, plan),
                  target.is_correlated ? target.sql + kOuterMark : target.sql);
  Script script = printer.steps().Finish(printer.Result(plan, outputs), stages);
  std::erase(script.main, kOuterMark);
  if (staging.when == Staging::When::kNever && !script.setup.empty())
    throw Failure(
        Failure::Kind::kUnsupported,
        absl::StrCat(
            "on ", dialect.name,
            " this takes several statements, and so cannot be a view; store it in a table"));
  return script;
}

std::vector<std::string> PrintConditions(const Plan& plan, const std::string& alias,
                                         const Dialect& dialect) {
  return Printer(dialect, FreePrefix("step", plan)).Conditions(plan, alias);
}

}  // namespace boundsql::core::sql::strict
