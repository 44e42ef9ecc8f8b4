// What a typed engine's view stands for. BoundSQL's own is of rewritten SQL, and is read as a table
// in the encoding. One that another client has made computes from the guesses, so its query is
// bound.

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "grammar/parse.h"
#include "rewriter/sql/sqlite_expr.h"
#include "rewriter/sql/strict/statements.h"
#include "runtime/catalog/typed_routes.h"

namespace boundsql::core {
namespace {

using syntax::Token;

bool IsInName(char byte) { return absl::ascii_isalnum(byte) || byte == '_' || byte < 0; }

// How often each word stands in SQL, or in a plan.
std::map<std::string, int> WordCounts(const std::string& text) {
  std::map<std::string, int> counts;
  std::string word;
  for (const char byte : syntax::FoldName(text) + " ") {
    if (IsInName(byte)) {
      word += byte;
    } else if (!word.empty()) {
      ++counts[std::exchange(word, "")];
    }
  }
  return counts;
}

// Whoever states bounds in a view must use each guess together with its ends. This gives a column
// that the text uses more often than any of those, if there is one.
std::optional<std::string> GuessWithoutEnds(const std::string& text,
                                            const std::vector<std::string>& columns) {
  std::map<std::string, int> counts = WordCounts(text);
  std::set<std::string> values;
  for (const std::string& column : columns) values.insert(syntax::FoldName(column));
  for (const auto& [word, count] : counts) {
    if (word.ends_with(triple::kLow) || word.ends_with(triple::kHigh) ||
        word.ends_with(triple::kNull))
      values.insert(word.substr(0, word.rfind("__")));
  }
  for (const std::string& value : values) {
    if (value != "row" &&
        counts[value] > std::max({counts[value + triple::kLow], counts[value + triple::kHigh],
                                  counts[value + triple::kNull]}))
      return value;
  }
  return std::nullopt;
}

// Whether an item of the outermost select list names one of the guesses, and is an exact column.
bool HasExactItemOf(const std::vector<std::string>& guesses, const std::vector<Token>& tokens,
                    const triple::Table& view) {
  std::size_t item = 0;
  int depth = 0;
  bool is_in_list = false;
  for (const Token& token : tokens) {
    depth += token.Is("(") ? 1 : token.Is(")") ? -1 : 0;
    if (depth == 0 && token.IsAny({"SELECT", "FROM"})) {
      is_in_list = token.Is("SELECT");
      item = 0;
    }
    if (depth == 0 && token.Is(",")) ++item;
    if (!is_in_list || item >= view.info.columns.size()) continue;
    const std::string& column = view.info.columns[item].name;
    const auto is_named = [&](const std::string& guess) {
      return token.CanBeName() && syntax::SameName(token.Unquoted(), guess);
    };
    if (std::ranges::any_of(guesses, is_named) && !view.IsUncertain(column) &&
        FindColumn(view.columns, column) != nullptr)
      return true;
  }
  return false;
}

// Whether each row of the query is a row of one of its `tables` uncertain tables, whatever the
// other rows hold.
bool KeepsRowsApart(const std::vector<Token>& tokens, std::size_t tables) {
  std::size_t arms = 1;
  for (std::size_t at = 0; at < tokens.size(); ++at) {
    const bool adds_arm =
        tokens[at].Is("UNION") && at + 1 < tokens.size() && tokens[at + 1].Is("ALL");
    arms += adds_arm ? 1 : 0;
    if (!adds_arm &&
        (tokens[at].text.starts_with('#') ||
         tokens[at].IsAny({"UNION",   "EXCEPT",  "INTERSECT",   "DISTINCT", "GROUP",   "OVER",
                           "LIMIT",   "OFFSET",  "FETCH",       "NATURAL",  "RIGHT",   "FULL",
                           "LEFT",    "EXCLUDE", "REPLACE",     "RENAME",   "COLUMNS", "PIVOT",
                           "UNPIVOT", "SAMPLE",  "TABLESAMPLE", "WITH"})))
      return false;
  }
  return arms == tables;
}

// Rewritten SQL checks the ends of all that it reads, and so has the mark of our error messages.
// Only Spark keeps a comment.
bool IsRewritten(const std::string& text) {
  return text.find(sql::kFailureMark) != std::string::npos ||
         text.find(sql::kResultMark) != std::string::npos;
}

// Rewritten SQL gives each table an alias, and has that before each column. This gives the columns
// that it reads through each alias of the table.
std::vector<std::set<std::string>> ScansOf(const std::string& table,
                                           const std::vector<Token>& tokens) {
  std::map<std::string, std::set<std::string>> columns;
  std::vector<std::string> aliases;
  for (std::size_t at = 0; at + 2 < tokens.size(); ++at) {
    const std::string word = syntax::FoldName(tokens[at].Unquoted());
    if (tokens[at + 1].Is(".")) columns[word].insert(syntax::FoldName(tokens[at + 2].Unquoted()));
    if (tokens[at + 1].Is("AS") && syntax::SameName(word, table) && !tokens[at - 1].Is("."))
      aliases.push_back(syntax::FoldName(tokens[at + 2].Unquoted()));
  }
  std::vector<std::set<std::string>> scans;
  for (const std::string& alias : aliases) scans.push_back(columns[alias]);
  return scans;
}

}  // namespace

Named DefinitionRoutes::Open(TableInfo relation) {
  triple::Table table = triple::OpenTable(engine_, std::move(relation));
  const std::optional<ViewDefinition> definition =
      MayHaveDoubt() ? inspector_.DefinitionOf(table.info.name) : std::nullopt;
  if (!definition) return table;
  try {
    if (definition->query.empty()) return OpenViewOfFrame(table);
    if (IsRewritten(definition->query)) return OpenRewrittenView(table, definition->query);
    return OpenView(table, *definition);
  } catch (const Failure& failure) {
    if (failure.is_transient()) throw;
    if (failure.kind() == Failure::Kind::kUnsupported) return OpaqueView{failure.what()};
    // A user may have the right to read a view, and none to look at its tables.
    WarnOfOpaqueRoute("the view " + table.info.name.name, schema_.monitor());
    return table;
  }
}

std::optional<Trace> DefinitionRoutes::TraceOf(const triple::Table& view) {
  std::optional<Trace> trace = engine_.TraceOf(sql::strict::SelectAll(dialect_, view.info.name));
  if (trace) {
    std::erase_if(trace->reads, [&](const Trace::Read& read) {
      return syntax::SameName(read.table.name, view.info.name.name);
    });
  }
  return trace;
}

Named DefinitionRoutes::OpenView(const triple::Table& view, const ViewDefinition& definition) {
  const std::string route = absl::StrCat(
      definition.is_materialized ? "the materialized view " : "the view ", view.info.name.name);
  const Tokens tokens = TokensOf(definition.query);
  const std::vector<Doubt> doubts = DoubtsIn(tokens, definition.schema);
  CheckCalls(tokens, route);
  CheckTableFunctions({definition.query, tokens, {}, &dialect_});
  const std::optional<std::string> exposed = FirstExposed(tokens, doubts);
  if (!exposed) {
    if (const std::optional<Trace> trace = TraceOf(view)) CheckPlan(*trace, route);
    return view;
  }

  std::vector<std::string> given;
  bool has_counts = false;
  bool is_encoded = true;
  for (const Doubt& doubt : doubts) {
    is_encoded = is_encoded && doubt.table != nullptr &&
                 !schema_.missing_rows().LacksRows(doubt.table->info.name);
    // A view that is bound may have any of these.
    given = Concat(
        given, doubt.table == nullptr ? view.uncertain_columns : doubt.table->uncertain_columns);
    has_counts = has_counts || doubt.table == nullptr || doubt.table->uncertain_rows;
  }
  const bool states_bounds =
      (view.uncertain_rows && !has_counts) ||
      std::ranges::any_of(view.uncertain_columns, [&](const std::string& column) {
        return std::ranges::count(given, column) == 0;
      });
  const std::string refusal = RefusalOfRoute(route, *exposed);
  const bool uses_counts =
      view.uncertain_rows ||
      (states_bounds && WordCounts(definition.query).contains(triple::kRowGuess));
  const bool uses_ends = view.form == triple::Table::Form::kEncoded && is_encoded &&
                         (uses_counts || !has_counts) && !GuessWithoutEnds(definition.query, given);
  if (states_bounds)
    return uses_ends && !HasExactItemOf(given, tokens, view) ? Named(view) : OpaqueView{refusal};
  // DuckDB numbers a column whose name is taken, which parts it from its ends.
  const bool is_renumbered = std::ranges::any_of(given, [&](const std::string& column) {
    return view.info.Find(column + "_1") != nullptr || view.info.Find(column + ":1") != nullptr;
  });
  if (uses_ends && !is_renumbered && KeepsRowsApart(tokens, doubts.size())) return view;
  return definition.is_materialized ? OpaqueView{refusal} : BoundView(view, definition, refusal);
}

Named DefinitionRoutes::BoundView(const triple::Table& view, const ViewDefinition& definition,
                                  const std::string& refusal) {
  View bound{.schema = definition.schema,
             .definition = "CREATE VIEW given AS " + definition.query,
             .columns = NamesOf(view.info.columns),
             .values = NamesOf(view.columns)};
  try {
    syntax::Parse(TokensOf(bound.definition));
  } catch (const Failure& failure) {
    return OpaqueView{
        absl::StrCat(refusal, "; BoundSQL cannot bound its query (", failure.what(), ")")};
  }
  bound_views_.push_back(bound.definition);
  return bound;
}

// Such a view has no query, so its plan must show that it only passes bounds on.
Named DefinitionRoutes::OpenViewOfFrame(const triple::Table& view) {
  const std::optional<Trace> trace = TraceOf(view);
  if (!trace) return view;
  if (IsRewritten(trace->plan)) return OpenRewrittenView(view, "");
  const std::string route = "the view " + view.info.name.name;
  std::map<std::string, int> words = WordCounts(trace->plan);
  bool has_counts = words[triple::kRowGuess] > 0;
  std::vector<std::string> given;
  for (const Trace::Read& read : trace->reads) {
    const Named& named = schema_.Lookup({read.table.schema, {read.table.name, {}, '"'}});
    if (!schema_.IsUncertain(named)) continue;
    const auto* table = std::get_if<triple::Table>(&named);
    if (table == nullptr || schema_.missing_rows().LacksRows(read.table))
      RefuseRoute(route, read.table.name);
    given = Concat(given, table->uncertain_columns);
    has_counts = has_counts || table->uncertain_rows;
    accounted_.insert(syntax::FoldName(read.table.name));
  }
  has_met_bounds_ = has_met_bounds_ || SpellsBounds(trace->plan);
  if (!trace->has_all_columns && !SpellsBounds(trace->plan) &&
      words["aggregate"] + words["filter"] > 0)
    WarnOfOpaqueRoute(route, schema_.monitor());
  // A column that the view itself gives bounds may be used for more than those.
  const std::optional<std::string> guess = GuessWithoutEnds(trace->plan, given);
  const bool is_passed_on = guess && (std::ranges::count(given, *guess) > 0 ||
                                      !view.IsUncertain(*guess) || words["filter"] > 0);
  if (is_passed_on) RefuseRoute(route, *guess);
  const bool compares_rows =
      words["deduplicate"] + words["distinct"] + words["except"] + words["intersect"] > 0;
  if ((has_counts && !view.uncertain_rows) ||
      (view.form == triple::Table::Form::kEncoded && compares_rows))
    RefuseRoute(route, "a table with bounds");
  return view;
}

// Its SQL is for the doubt that its tables had then. PostgreSQL lets no one replace those tables.
Named DefinitionRoutes::OpenRewrittenView(const triple::Table& view, const std::string& text) {
  has_met_bounds_ = true;
  const std::optional<Trace> trace = TraceOf(view);
  const Tokens tokens = TokensOf(text);
  CheckCalls(tokens, "the view " + view.info.name.name);
  const auto refuse = [&](const std::string& doubt) {
    return OpaqueView{RefusalOfRoute("the view " + view.info.name.name, doubt) +
                      "; it was made before that had its doubt"};
  };
  for (const Trace::Read& read : trace ? trace->reads : std::vector<Trace::Read>()) {
    const std::string& name = read.table.name;
    if (schema_.missing_rows().LacksRows(read.table)) return refuse(name);
    accounted_.insert(syntax::FoldName(name));
    const std::vector<std::set<std::string>> scans = ScansOf(name, tokens);
    const std::optional<triple::Table> table =
        scans.empty() ? std::nullopt : schema_.FindTable({read.table.schema, {name, {}, '"'}});
    for (const std::set<std::string>& scan : table ? scans : decltype(scans)()) {
      if (table->uncertain_rows && !scan.contains(triple::kRowGuess)) return refuse(name);
      for (const std::string& column : table->uncertain_columns) {
        const std::string value = syntax::FoldName(column);
        if (scan.contains(value) && !scan.contains(value + triple::kLow) &&
            !scan.contains(value + triple::kHigh) && !scan.contains(value + triple::kNull))
          return refuse(name + "." + column);
      }
    }
  }
  return view;
}

}  // namespace boundsql::core
