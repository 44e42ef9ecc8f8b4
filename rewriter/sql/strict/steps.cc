#include "rewriter/sql/strict/steps.h"

#include <algorithm>
#include <charconv>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "rewriter/sql/strict/layers.h"

namespace boundsql::core::sql::strict {
namespace {

constexpr std::size_t kLongestName = 24;

using Texts = std::map<Term, std::string>;

std::vector<std::string> PrintAll(const TermList& terms, const Texts& known) {
  std::vector<std::string> texts;
  for (const Term term : terms) texts.push_back(Print(term, known));
  return texts;
}

std::string SelectList(const TermList& outputs, const std::vector<std::string>& names,
                       const Texts& known) {
  std::vector<std::string> items = PrintAll(outputs, known);
  for (std::size_t i = 0; i < items.size(); ++i) {
    // Spark's optimizer can break a union when it takes away an alias that changes nothing.
    const bool has_name =
        items[i].ends_with("." + names[i]) && items[i].find(' ') == std::string::npos;
    if (!has_name) items[i] += " AS " + names[i];
  }
  return items.empty() ? "1 AS nothing_1" : absl::StrJoin(items, ", ");
}

bool IsSameness(Term test) {
  if (test->is_correlated) return false;
  if (test->form != "($0 = $1)") return test->form == "($0 IS NOT DISTINCT FROM $1)";
  const auto table_of = [](Term column) { return column->form.substr(0, column->form.find('.')); };
  return test->args[0]->role == Role::kColumn && test->args[1]->role == Role::kColumn &&
         table_of(test->args[0]) == table_of(test->args[1]);
}

// PostgreSQL expects one row in 200 to pass each test that a cell is exact, and so plans loops over
// what it takes for a single row. Of one test that it cannot look into, it expects half to pass.
std::string Rows(const std::string& from, const TermList& conditions, const Texts& known) {
  std::vector<std::string> tests;
  std::vector<std::string> samenesses;
  for (const Term test : conditions) {
    (IsSameness(test) ? samenesses : tests).push_back(Print(test, known));
  }
  if (!samenesses.empty())
    tests.push_back("coalesce(" + absl::StrJoin(samenesses, " AND ") + ", FALSE)");
  return absl::StrCat("\n  FROM ", from, tests.empty() ? "" : "\n  WHERE ",
                      absl::StrJoin(tests, " AND "));
}

}  // namespace

std::vector<std::string> NamesFor(const TermList& terms) {
  std::vector<std::string> names;
  for (const Term term : terms) {
    std::string name = absl::AsciiStrToLower(term->name.substr(0, kLongestName));
    std::erase_if(name, [](unsigned char c) { return !absl::ascii_isalnum(c) && c != '_'; });
    if (name.empty() || !absl::ascii_isalpha(name[0]) || name.starts_with("step")) name = "v";
    names.push_back(absl::StrCat(name, "_", names.size() + 1));
  }
  return names;
}

std::string Steps::NewAlias() { return absl::StrCat("t", ++aliases_); }

std::string Steps::Write(Selection selection) {
  std::vector<Layer> layers =
      PlanLayers(selection.where, Concat(selection.outputs, selection.keys));
  // A last layer that would only rename the windows before it is not needed.
  if (layers.size() > 1 && layers.back().conditions.empty() && selection.tail.empty()) {
    const Layer& before = layers.end()[-2];
    if (!before.is_fenced && std::ranges::all_of(selection.outputs, [&](Term term) {
          return std::ranges::count(before.outputs, term) > 0;
        }))
      layers.pop_back();
  }
  Texts known;
  for (std::size_t i = 0; i + 1 < layers.size(); ++i) {
    const auto& [conditions, outputs, is_fenced] = layers[i];
    const std::vector<std::string> names = NamesFor(outputs);
    const std::string list = SelectList(outputs, names, known);
    const bool is_correlated = std::ranges::any_of(outputs, &TermNode::is_correlated);
    const bool generates =
        is_fenced && dialect_.fence == nullptr && !is_correlated &&
        std::ranges::none_of(outputs, [](Term t) { return t->role >= Role::kSubquery; });
    const std::string select =
        absl::StrCat("SELECT ", generates ? "inline(array(struct(" + list + ")))" : list,
                     Rows(selection.from, conditions, known),
                     is_fenced && dialect_.fence != nullptr ? dialect_.fence : "");
    const std::string alias = NewAlias();
    selection.from = Add("values", select) + " AS " + alias;
    known.clear();
    for (std::size_t j = 0; j < names.size(); ++j) known[outputs[j]] = alias + "." + names[j];
  }
  return absl::StrCat("SELECT ", SelectList(selection.outputs, selection.names, known),
                      Rows(selection.from, layers.back().conditions, known),
                      Filled(selection.tail, PrintAll(selection.keys, known)));
}

std::string Steps::Add(const char* purpose, const std::string& select, bool is_cheap) {
  if (select.find(kOuterMark) != std::string::npos) return "(" + select + ")";
  steps_.push_back({absl::StrCat(prefix_, steps_.size() + 1, "_", purpose), "", select, is_cheap});
  return steps_.back().name;
}

std::string Steps::AddNamed(const std::string& select, const std::vector<std::string>& names) {
  steps_.push_back({absl::StrCat(prefix_, steps_.size() + 1, "_given"),
                    "(" + absl::StrJoin(names, ", ") + ")", select, true});
  return steps_.back().name;
}

bool Steps::CanBeShared(const std::string& name) const {
  const auto step = std::ranges::find(steps_, name, &Step::name);
  return step != steps_.end() && !step->is_cheap;
}

std::vector<std::size_t> Steps::ReadsOf(const std::string& select) const {
  std::vector<std::size_t> reads;
  for (std::size_t at = select.find(prefix_); at != std::string::npos;
       at = select.find(prefix_, at + 1)) {
    std::size_t number = 0;
    std::from_chars(&select[at] + prefix_.size(), select.data() + select.size(), number);
    if (number >= 1 && number <= steps_.size()) reads.push_back(number - 1);
  }
  return reads;
}

std::vector<int> Steps::CountReads(const std::string& select,
                                   const std::vector<bool>& tables) const {
  std::vector<int> reads(steps_.size());
  for (const std::size_t read : ReadsOf(select)) ++reads[read];
  for (std::size_t i = steps_.size(); i-- > 0;) {
    if (reads[i] == 0 || tables[i]) continue;
    for (const std::size_t read : ReadsOf(steps_[i].select)) ++reads[read];
  }
  return reads;
}

std::string Steps::WithClause(const std::string& select, const std::vector<bool>& tables) const {
  const std::vector<int> reads = CountReads(select, tables);
  std::vector<std::string> definitions;
  for (std::size_t i = 0; i < steps_.size(); ++i) {
    const Step& step = steps_[i];
    if (reads[i] == 0 || tables[i]) continue;
    definitions.push_back(absl::StrCat(step.name, step.columns, " AS ",
                                       reads[i] > 1 && dialect_.materializes ? "MATERIALIZED " : "",
                                       "(\n  ", step.select, ")"));
  }
  return definitions.empty() ? "" : absl::StrCat("WITH ", absl::StrJoin(definitions, ",\n"), "\n");
}

std::string Steps::WithClause(const std::string& select) const {
  return WithClause(select, std::vector<bool>(steps_.size()));
}

Script Steps::Finish(const std::string& select, bool stages) const {
  std::vector<bool> tables(steps_.size());
  const std::vector<int> reads = CountReads(select, tables);
  Script script;
  for (std::size_t i = 0; i < steps_.size(); ++i) {
    const Step& step = steps_[i];
    if (!stages || reads[i] < 2 || step.is_cheap) continue;
    script.setup.push_back(
        Filled(dialect_.stage, {step.name, WithClause(step.select, tables) + step.select}));
    if (dialect_.analyze != nullptr) script.setup.push_back(Filled(dialect_.analyze, {step.name}));
    script.cleanup.push_back("DROP TABLE IF EXISTS " + step.name);
    tables[i] = true;
  }
  script.main = WithClause(select, tables) + select;
  return script;
}

}  // namespace boundsql::core::sql::strict
