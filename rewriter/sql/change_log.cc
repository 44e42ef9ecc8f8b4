// A client compiles the triggers with each statement that it prepares, so they are few and short.

#include "rewriter/sql/change_log.h"

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/substitute.h"
#include "grammar/scanner.h"
#include "rewriter/algebra/scalar.h"
#include "rewriter/sql/quote.h"

namespace boundsql::core::sql {
namespace {

constexpr const char* kBeforeInsert = "__before_insert";
constexpr const char* kBeforeUpdate = "__before_update";
constexpr const char* kInsertDisplaces = "__insert_displaces";
constexpr const char* kUpdateDisplaces = "__update_displaces";
constexpr const char* kTouched = "__touched";
constexpr const char* kNumberTaken = "__number_taken";

Trigger MakeTrigger(const std::string& name, const TableName& table, const std::string& event,
                    const std::string& when, const std::string& body) {
  return {name, absl::Substitute("CREATE TRIGGER $0 $1 ON $2$3\nBEGIN $4END",
                                 QuoteTable({table.schema, name}), event, QuoteName(table.name),
                                 when.empty() ? "" : "\nWHEN " + when, body)};
}

// Whether an update changes any of these.
std::string Changes(const Exprs& exprs) {
  return absl::StrJoin(exprs, " OR ", [](std::string* out, const Expr& expr) {
    absl::StrAppend(out, "(", PrintByName(expr, "old."), ") IS NOT (", PrintByName(expr, "new."),
                    ") COLLATE BINARY");
  });
}

class Writer {
 public:
  explicit Writer(const ChangeLog& log) : log_(log), names_(NumberedNames(WidthOfRivals(log))) {
    for (const std::string& column : log.columns) logged_.push_back(NewColumn(column));
    logged_.push_back(log.id);
    for (const Columns& key : log.keys) key_columns_ = Concat(key_columns_, key);
  }

  std::vector<Trigger> Triggers() {
    const std::string& number = log_.hidden_row_number;
    const std::string forget =
        log_.keys.empty() ? "" : Delete(log_.rivals, " WHERE " + Clash("", "old."));
    // 1 and 1.0 are equal, and yet they differ.
    Exprs with_types = logged_;
    for (const Expr& value : logged_) with_types.push_back(Call("typeof", {value}));
    Add(kOnInsert, "AFTER INSERT", "", Entry("1", "new."));
    Add(kOnUpdate, "AFTER UPDATE", Changes(with_types),
        Entry("-1", "old.") + Entry("1", "new.") +
            (number.empty() ? "" : absl::StrCat(Doubt(), " WHERE ", Changes({log_.id}), ";\n")));
    // An update of other columns can displace rows too, by a key that no trigger knows of.
    Add(kTouched, "AFTER UPDATE", "NOT " + Exists(QuoteName(log_.log)),
        absl::StrCat("INSERT INTO ", QuoteName(log_.log), "(sign) VALUES (NULL);\n"));
    Add(kOnDelete, "AFTER DELETE", "", Entry("-1", "old.") + forget);
    // A number that is yet to be chosen reads as -1.
    if (!number.empty())
      Add(kNumberTaken, "BEFORE INSERT",
          Exists(absl::Substitute("$0 AS other WHERE other.$1 = new.$1", QuoteName(log_.table.name),
                                  QuoteName(number))),
          Doubt() + ";\n");
    if (!log_.keys.empty()) AddForKeys();
    return triggers_;
  }

 private:
  void Add(const char* suffix, const std::string& event, const std::string& when,
           const std::string& body) {
    triggers_.push_back(MakeTrigger(log_.prefix + suffix, log_.table, event, when, body));
  }

  static std::string List(const Exprs& exprs, const std::string& row) {
    return absl::StrJoin(exprs, ", ",
                         [&](std::string* out, const Expr& e) { *out += PrintByName(e, row); });
  }

  static std::string Exists(const std::string& from) {
    return "EXISTS (SELECT 1 FROM " + from + ")";
  }

  static std::string Delete(const std::string& table, const std::string& where = "") {
    return absl::StrCat("DELETE FROM ", QuoteName(table), where, ";\n");
  }

  std::string Doubt() const {
    return absl::StrCat("INSERT INTO ", QuoteName(log_.log), "(sign) SELECT 0");
  }

  std::string Entry(const char* sign, const std::string& row) const {
    return absl::Substitute("INSERT INTO $0 VALUES (NULL, $1, $2);\n", QuoteName(log_.log), sign,
                            List(logged_, row));
  }

  // Whether `row` shares a key with `other`, or if that is empty with a rival.
  std::string Clash(const std::string& other, const std::string& row) const {
    std::size_t position = logged_.size();
    const auto same = [&](std::string* out, const Column& part) {
      const std::string& collation = part->order.collation;
      absl::StrAppend(out, other.empty() ? names_[position++] : other + QuoteName(part->name),
                      " = ", row, QuoteName(part->name), " COLLATE ",
                      collation.empty() ? "BINARY" : QuoteName(collation));
    };
    return absl::StrJoin(log_.keys, " OR ", [&](std::string* out, const Columns& key) {
      *out += absl::StrJoin(key, " AND ", same);
    });
  }

  // Rivals are left behind by a write that is ignored, and by one that another interrupts, as the
  // action of a foreign key does. The two look alike, so to clear them is to doubt.
  void AddForKeys() {
    const std::string rivals = QuoteName(log_.rivals);
    const std::string clashing =
        absl::StrCat(QuoteName(log_.table.name), " AS other WHERE (", Clash("other.", "new."), ")");
    const std::string note =
        absl::StrCat(Doubt(), " FROM ", rivals, ";\n", Delete(log_.rivals), "INSERT INTO ", rivals,
                     " SELECT ", List(Concat(logged_, key_columns_), "other."), " FROM ", clashing);
    const std::string displace =
        absl::Substitute("INSERT INTO $0 SELECT NULL, iif($3, -1, 0), $1 FROM $2;\n$4",
                         QuoteName(log_.log), absl::StrJoin(NumberedNames(logged_.size()), ", "),
                         rivals, Clash("", "new."), Delete(log_.rivals));
    Add(kBeforeInsert, "BEFORE INSERT", Exists(clashing), note + ";\n");
    Add(kInsertDisplaces, "AFTER INSERT", Exists(rivals), displace);
    Add(kBeforeUpdate, "BEFORE UPDATE", Changes(key_columns_),
        absl::StrCat(note, " AND (", PrintByName(log_.id, "other."), ") <> (",
                     PrintByName(log_.id, "old."), ");\n"));
    Add(kUpdateDisplaces, "AFTER UPDATE", Changes(key_columns_), displace);
  }

  const ChangeLog& log_;
  Names names_;
  Exprs logged_;
  Columns key_columns_;
  std::vector<Trigger> triggers_;
};

}  // namespace

std::vector<const char*> TriggerSuffixes() {
  return {kOnInsert,        kOnUpdate,        kOnDelete,    kBeforeInsert, kBeforeUpdate,
          kInsertDisplaces, kUpdateDisplaces, kNumberTaken, kTouched};
}

std::size_t WidthOfRivals(const ChangeLog& log) {
  std::size_t width = log.columns.size() + 1;
  for (const Columns& key : log.keys) width += key.size();
  return width;
}

std::vector<Trigger> TriggersOf(const ChangeLog& log) { return Writer(log).Triggers(); }

Names LoggedColumns(const std::string& definition, std::size_t count) {
  const std::vector<syntax::Token> tokens = syntax::Scan(definition);
  Names columns;
  for (std::size_t i = 0; i + 2 < tokens.size() && columns.size() < count; ++i) {
    if (tokens[i].Is("NEW") && tokens[i + 1].Is(".")) columns.push_back(tokens[i + 2].Unquoted());
  }
  return columns;
}

// They fire before the write, since another trigger can end a statement after it. To name the
// columns keeps them from being dropped, and follows their renaming.
std::vector<Trigger> MarkingTriggers(const std::string& prefix, const TableName& table,
                                     const Names& columns, const std::string& mark) {
  const auto on = [&](const char* suffix, const char* event, const std::string& more = "") {
    return MakeTrigger(prefix + suffix, table, event,
                       absl::StrCat("NOT EXISTS (SELECT 1 FROM ", QuoteName(mark), ")"),
                       absl::StrCat("INSERT INTO ", QuoteName(mark), " VALUES (1);\n", more));
  };
  const std::string named = absl::StrJoin(
      columns, ", ", [](std::string* out, const std::string& c) { *out += "new." + QuoteName(c); });
  return {on(kOnInsert, "BEFORE INSERT", "SELECT " + named + ";\n"), on(kOnUpdate, "BEFORE UPDATE"),
          on(kOnDelete, "BEFORE DELETE")};
}

bool WritesBeforehand(const std::string& definition, const std::string& table) {
  const std::vector<syntax::Token> tokens = syntax::Scan(definition);
  const auto is = [](const char* word) {
    return [=](const syntax::Token& t) { return t.Is(word); };
  };
  if (std::any_of(tokens.begin(), std::ranges::find_if(tokens, is("ON")), is("AFTER")))
    return false;
  bool is_target = false;
  const auto body = std::ranges::find_if(tokens, is("BEGIN"));
  for (auto token = body; token != tokens.end(); ++token) {
    if (is_target && token->CanBeName() && syntax::SameName(token->Unquoted(), table)) return true;
    // A rule for conflicts may stand between UPDATE and its table.
    is_target = token->Is("INTO") || token->Is("UPDATE") ||
                (token->Is("FROM") && token[-1].Is("DELETE")) ||
                (is_target && (token->Is("OR") || token[-1].Is("OR")));
  }
  return false;
}

}  // namespace boundsql::core::sql
