#include "runtime/csv/column.h"

#include <algorithm>
#include <array>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "grammar/scanner.h"
#include "rewriter/sql/quote.h"
#include "runtime/csv/numbers.h"

namespace boundsql::core::csv {
namespace {

constexpr std::size_t kLongestCode = 5;
// With this many more words than numbers, a column is text and meant to be.
constexpr std::size_t kClearMajority = 100;
constexpr std::size_t kLongestExample = 40;
constexpr std::size_t kLongestSpelling = 7;

// These mean a missing value in any column, and the others only among numbers and dates.
constexpr std::array<std::string_view, 9> kMissingAnywhere = {"N/A",  "n/a", "#N/A", "<NA>", "NULL",
                                                              "null", "NaN", "nan",  "\\N"};
constexpr std::array<std::string_view, 14> kMissingFigure = {
    "na", "n.a.", "none", "nil",     "-",       "–",     "—",
    ".",  "?",    "NaT",  "#DIV/0!", "#VALUE!", "#REF!", "#NUM!"};

bool IsCode(std::string_view text) {
  return text.size() <= kLongestCode && std::ranges::all_of(text, absl::ascii_isupper);
}

bool HasMark(std::string_view text) {
  return std::ranges::any_of(text, [](char c) { return c == '.' || c == ','; });
}

// The row's string is used again, which saves most allocations.
void SetText(Value& value, std::string_view text) {
  auto* const kept = std::get_if<std::string>(&value);
  (kept != nullptr ? *kept : value.emplace<std::string>()).assign(text);
}

}  // namespace

void ColumnReader::Example::Note(const Field& field, std::size_t at) {
  if (line != 0) return;
  line = at;
  if (field.text.size() <= kLongestExample && std::ranges::none_of(field.text, absl::ascii_iscntrl))
    text = field.text;
}

ColumnReader::ColumnReader(const File& file, const Layout& layout, std::string name, Bounds bounds)
    : file_(file),
      layout_(layout),
      name_(std::move(name)),
      has_bounds_(bounds == Bounds::kOwn),
      quotes_mean_text_(bounds != Bounds::kNone && !file.decimal),
      is_text_(std::ranges::any_of(
          file.text, [&](const std::string& one) { return syntax::SameName(one, name_); })),
      are_labels_(!file.decimal) {
  with_point_.fits = file.decimal != ',' && !is_text_;
  with_comma_.fits = file.decimal != '.' && !is_text_;
  const bool reads_dates = file.dates != DateOrder::kText && !is_text_ && !has_bounds_;
  day_first_.fits = reads_dates && file.dates != DateOrder::kMonthFirst;
  month_first_.fits = reads_dates && file.dates != DateOrder::kDayFirst;
}

bool ColumnReader::IsText(const Field& field) const {
  return is_text_ || (quotes_mean_text_ && field.quoted);
}

bool ColumnReader::IsNoFigure(const Field& field) const {
  const std::string_view text = field.text;
  if (IsText(field) || (text.empty() && field.quoted && layout_.quotes_sparingly)) return false;
  if (file_.null || text.empty()) return text.empty() || text == file_.null;
  const auto is_it = [&](std::string_view spelling) { return syntax::SameName(text, spelling); };
  return text.size() <= kLongestSpelling && !absl::ascii_isdigit(text.back()) &&
         (std::ranges::any_of(kMissingAnywhere, is_it) ||
          std::ranges::any_of(kMissingFigure, is_it));
}

bool ColumnReader::IsNoText(const Field& field) const {
  const std::string_view text = field.text;
  if (field.quoted || text.empty()) return !field.quoted;
  if (file_.null || is_text_ || has_bounds_) return text == file_.null;
  return text.size() <= 4 &&
         (text == "NA" ? na_is_missing_ : std::ranges::count(kMissingAnywhere, text) > 0);
}

// A range of integers must not get the order of text because one end is very long.
Value ColumnReader::NumberOf(const Field& field, char decimal_mark) const {
  const Value number = ReadNumber(field.text, decimal_mark);
  return has_bounds_ && number == Value() ? ReadLongInteger(field.text) : number;
}

bool ColumnReader::ObserveNumber(const Field& field, std::size_t line) {
  const Value point = IsText(field) ? Value() : NumberOf(field, '.');
  const Value comma = IsText(field) || !HasMark(field.text) ? point : NumberOf(field, ',');
  for (const auto& [reading, number] :
       {std::pair(&with_point_, &point), std::pair(&with_comma_, &comma)}) {
    reading->fits = reading->fits && *number != Value();
    reading->whole = reading->whole && std::holds_alternative<std::int64_t>(*number);
  }
  if (point != comma) two_numbers_.Note(field, line);
  return point != Value() || comma != Value();
}

bool ColumnReader::ObserveDate(const Field& field, std::size_t line) {
  if (IsIsoDate(field.text)) return true;
  const DateReadings date =
      IsText(field) ? DateReadings{} : ReadDate(field.text).value_or(DateReadings{});
  day_first_.fits = day_first_.fits && !date.day_first.empty();
  month_first_.fits = month_first_.fits && !date.month_first.empty();
  if (date.day_first != date.month_first) two_dates_.Note(field, line);
  if (date.guesses_century) short_year_.Note(field, line);
  return !date.day_first.empty() || !date.month_first.empty();
}

void ColumnReader::Observe(const Field& field, std::size_t line) {
  if (field.text.empty() && !field.quoted) return;
  if (IsNoFigure(field)) {
    if (field.text == "NA") na_.Note(field, line);
    has_text_for_missing_ =
        has_text_for_missing_ || (!IsNoText(field) && (field.text != "NA" || field.quoted));
    return;
  }
  const auto could_be_figures = [&] {
    return with_point_.fits || with_comma_.fits || day_first_.fits || month_first_.fits;
  };
  const bool could_before = could_be_figures();
  are_codes_ = are_codes_ && IsCode(field.text);
  are_labels_ = are_labels_ && IsLabel(field.text);
  if (others_ > figures_ + kClearMajority && !has_bounds_) return;
  const bool is_number = ObserveNumber(field, line);
  if (is_number) day_first_.fits = month_first_.fits = false;
  ++(is_number || (!has_bounds_ && ObserveDate(field, line)) ? figures_ : others_);
  // Digits alone are a code, and no mistake.
  const bool is_code =
      !is_number && !field.text.empty() && std::ranges::all_of(field.text, absl::ascii_isdigit);
  has_digit_code_ = has_digit_code_ || (is_code && !field.quoted);
  if (!could_before || could_be_figures()) return;
  if (!is_code) no_figure_.Note(field, line);
  if (IsAmount(field.text)) amount_.Note(field, line);
}

void ColumnReader::AddTo(Habits& habits) const {
  if (are_labels_) return;
  habits.decimal_point = habits.decimal_point || (with_point_.fits && !with_comma_.fits);
  habits.decimal_comma = habits.decimal_comma || (with_comma_.fits && !with_point_.fits);
  habits.day_first = habits.day_first || (day_first_.fits && !month_first_.fits);
  habits.month_first = habits.month_first || (month_first_.fits && !day_first_.fits);
  habits.writes_na = habits.writes_na || (na_.line != 0 && figures_ > 0 && others_ == 0);
}

std::string ColumnReader::About(const Example& example, const std::string& message) const {
  const std::string shown = example.text.empty() ? "the value" : sql::QuoteValue(example.text);
  return file_.At(example.line, absl::StrCat(shown, " in column ", name_, " ", message));
}

void ColumnReader::DecideDecimalMark(const Habits& habits) {
  bool uses_comma = !with_point_.fits;
  if (with_point_.fits && with_comma_.fits) {
    uses_comma = habits.decimal_comma && !habits.decimal_point && layout_.delimiter != ',';
    // Semicolons are the delimiter where a comma is the decimal mark, and elsewhere a point is
    // usual.
    const bool is_usual =
        layout_.delimiter == ',' ||
        (layout_.delimiter != ';' && two_numbers_.text.find(',') == std::string::npos);
    if (two_numbers_.line != 0 && habits.decimal_comma == habits.decimal_point && !is_usual) {
      throw Failure(Failure::Kind::kData,
                    About(two_numbers_, "may have decimals or thousands; say which with " +
                                            file_.With("decimal = ','") + " or decimal = '.'"));
    }
  }
  decimal_mark_ = uses_comma ? ',' : '.';
  type_ = (uses_comma ? with_comma_ : with_point_).whole ? Type::kInteger : Type::kReal;
}

void ColumnReader::DecideDateOrder(const Habits& habits) {
  type_ = Type::kDate;
  const bool is_open = day_first_.fits && month_first_.fits;
  if (!is_open || habits.day_first != habits.month_first) {
    date_order_ = (is_open ? habits.day_first : day_first_.fits) ? DateOrder::kDayFirst
                                                                 : DateOrder::kMonthFirst;
  } else if (two_dates_.line != 0) {
    throw Failure(
        Failure::Kind::kData,
        About(two_dates_, "is ambiguous: the day or the month may come first; say which with " +
                              file_.With("dates = 'dmy'") + " or dates = 'mdy'"));
  }
}

void ColumnReader::Decide(const Habits& habits) {
  na_is_missing_ = habits.writes_na || !are_codes_ || others_ == 0;
  if (figures_ + others_ == 0) {
    type_ = has_text_for_missing_ || is_text_ || (has_bounds_ && na_.line != 0) ? Type::kText
                                                                                : Type::kEmpty;
  } else if (are_labels_) {
    type_ = Type::kText;
  } else if (with_point_.fits || with_comma_.fits) {
    DecideDecimalMark(habits);
  } else if (day_first_.fits || month_first_.fits) {
    DecideDateOrder(habits);
  } else {
    type_ = has_bounds_ && figures_ > 0 && !has_digit_code_ ? Type::kMixed : Type::kText;
  }
}

std::optional<std::string> ColumnReader::Warning() const {
  if (type_ == Type::kDate && short_year_.line != 0)
    return About(short_year_, "has no century, so years are read as 1969 to 2068");
  if (type_ != Type::kText || has_bounds_) return std::nullopt;
  if (are_codes_ && others_ > 0 && na_.line != 0 && na_is_missing_ && !file_.null && !is_text_) {
    return About(na_, "is read as missing, as it is among the file's numbers; " +
                          file_.With("text = " + sql::QuoteValue(name_)) + " keeps it as a code");
  }
  const std::string effect = ", so the column is text; " +
                             file_.With("text = " + sql::QuoteValue(name_)) +
                             " says that this is meant";
  if (amount_.line != 0)
    return About(amount_, "has a currency sign, a percent sign or brackets" + effect);
  if (no_figure_.line == 0 || figures_ <= others_) return std::nullopt;
  return About(no_figure_, "is unlike its numbers or dates" + effect);
}

Affinity ColumnReader::affinity() const {
  if (type_ == Type::kEmpty || type_ == Type::kMixed) return Affinity::kBlob;
  return type_ == Type::kInteger ? Affinity::kInteger
         : type_ == Type::kReal  ? Affinity::kReal
                                 : Affinity::kText;
}

bool ColumnReader::ReadDateInto(const Field& field, Value& value, bool has_seen_all) const {
  if (IsIsoDate(field.text)) {
    SetText(value, field.text);
    return true;
  }
  if (IsText(field)) return false;
  const DateReadings date = ReadDate(field.text).value_or(DateReadings{});
  const std::string& text =
      date_order_ == DateOrder::kMonthFirst ? date.month_first : date.day_first;
  SetText(value, text);
  const bool is_settled =
      has_seen_all || day_first_.fits != month_first_.fits || date.day_first == date.month_first;
  return !text.empty() && is_settled && (!date.guesses_century || short_year_.line != 0);
}

bool ColumnReader::ReadTextInto(const Field& field, Value& value, bool has_seen_all) const {
  if (IsNoText(field)) {
    value = {};
    return true;
  }
  if (has_bounds_ && !has_digit_code_ && !are_labels_ && !IsText(field)) {
    value = NumberOf(field, file_.decimal.value_or('.'));
    if (value != Value()) return type_ == Type::kMixed;
  }
  SetText(value, WithoutFormulaGuard(field.text));
  if (has_seen_all || is_text_) return true;
  if (are_labels_) return figures_ + others_ > 0 && IsLabel(field.text);
  return has_bounds_ || field.quoted || field.text != "NA";
}

bool ColumnReader::Read(const Field& field, Value& value, bool has_seen_all) const {
  if (type_ == Type::kText || type_ == Type::kEmpty || type_ == Type::kMixed)
    return ReadTextInto(field, value, has_seen_all);
  if (IsNoFigure(field)) {
    value = {};
    return true;
  }
  if (type_ == Type::kDate) return ReadDateInto(field, value, has_seen_all);
  value = NumberOf(field, decimal_mark_);
  const bool is_settled =
      has_seen_all || with_point_.fits != with_comma_.fits || !HasMark(field.text);
  return is_settled && !IsText(field) &&
         (std::holds_alternative<std::int64_t>(value) ||
          (type_ == Type::kReal && std::holds_alternative<double>(value)));
}

}  // namespace boundsql::core::csv
