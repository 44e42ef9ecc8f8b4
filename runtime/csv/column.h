#pragma once

#include "rewriter/algebra/expr.h"
#include "runtime/csv/dates.h"
#include "runtime/csv/layout.h"
#include "runtime/csv/records.h"

namespace boundsql::core::csv {

// What the columns of a file show of how it was written. It settles a column that cannot tell.
struct Habits {
  bool decimal_point = false;
  bool decimal_comma = false;
  bool day_first = false;
  bool month_first = false;
  // Whether NA stands among numbers.
  bool writes_na = false;
};

// Finds a column's type from its fields, and then reads them as that.
class ColumnReader {
 public:
  // Where there are bounds, text in quotes is text. In the column that has them, no date is
  // respelled and no number made text: either could change the order of a range's ends.
  enum class Bounds : std::uint8_t { kNone, kInFile, kOwn };

  ColumnReader(const File& file, const Layout& layout, std::string name, Bounds bounds);

  void Observe(const Field& field, std::size_t line);
  void AddTo(Habits& habits) const;
  // Throws if the fields can be read in two ways.
  void Decide(const Habits& habits);
  // What the user should know of the decision, if anything.
  std::optional<std::string> Warning() const;

  Affinity affinity() const;
  // False if to have observed this field might have led to another decision.
  bool Read(const Field& field, Value& value, bool has_seen_all) const;

 private:
  enum class Type : std::uint8_t { kEmpty, kInteger, kReal, kDate, kText, kMixed };
  // The first field of some kind.
  struct Example {
    std::size_t line = 0;
    std::string text;

    void Note(const Field& field, std::size_t at);
  };
  // One way to read the numbers or the dates.
  struct Reading {
    bool fits = true;
    bool whole = true;
  };

  bool IsText(const Field& field) const;
  bool IsNoFigure(const Field& field) const;
  bool IsNoText(const Field& field) const;
  Value NumberOf(const Field& field, char decimal_mark) const;
  bool ObserveNumber(const Field& field, std::size_t line);
  bool ObserveDate(const Field& field, std::size_t line);
  bool ReadDateInto(const Field& field, Value& value, bool has_seen_all) const;
  bool ReadTextInto(const Field& field, Value& value, bool has_seen_all) const;
  void DecideDecimalMark(const Habits& habits);
  void DecideDateOrder(const Habits& habits);
  std::string About(const Example& example, const std::string& message) const;

  const File& file_;
  const Layout& layout_;
  std::string name_;
  bool has_bounds_;
  bool quotes_mean_text_;
  bool is_text_;

  Reading with_point_;
  Reading with_comma_;
  Reading day_first_;
  Reading month_first_;
  std::size_t figures_ = 0;
  std::size_t others_ = 0;
  bool has_text_for_missing_ = false;
  // Whether all its texts are a few capitals, among which NA is Namibia or North America.
  bool are_codes_ = true;
  // Whether all its fields are IP addresses or phone numbers, which would pass for numbers.
  bool are_labels_;
  bool has_digit_code_ = false;
  Example na_;
  Example two_numbers_;
  Example two_dates_;
  Example short_year_;
  Example no_figure_;
  Example amount_;

  Type type_ = Type::kEmpty;
  char decimal_mark_ = '.';
  std::optional<DateOrder> date_order_;
  bool na_is_missing_ = false;
};

}  // namespace boundsql::core::csv
