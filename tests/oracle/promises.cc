#include "tests/oracle/promises.h"

#include <algorithm>
#include <boost/multiprecision/cpp_int.hpp>
#include <cmath>
#include <limits>
#include <map>
#include <queue>

namespace boundsql::testing {
namespace {

using Rational = boost::multiprecision::cpp_rational;

bool IsNull(const Value& value) { return value.index() == 0; }

int Rank(const Value& value) {
  return std::holds_alternative<double>(value) ? 1 : static_cast<int>(value.index());
}

bool AtMost(const Value& a, const Value& b, double slack) {
  if (CompareValues(a, b) <= 0) return true;
  if (slack == 0 || Rank(a) != 1 || Rank(b) != 1) return false;
  const auto real = [](const Value& v) {
    return v.index() == 1 ? static_cast<double>(std::get<1>(v)) : std::get<double>(v);
  };
  return real(a) - real(b) <= slack * std::max(1.0, std::abs(real(a)));
}

bool Fits(const Value& value, const Cell& cell, double slack) {
  if (IsNull(value)) return cell.null != Cell::Null::kNever;
  return cell.null != Cell::Null::kAlways && (IsNull(cell.low) || AtMost(cell.low, value, slack)) &&
         (IsNull(cell.high) || AtMost(value, cell.high, slack));
}

bool Fits(const PlainRow& row, const AnswerRow& bounds, double slack) {
  return std::ranges::equal(row, bounds.cells, [&](const Value& value, const Cell& cell) {
    return Fits(value, cell, slack);
  });
}

// Deals a world's rows out to an answer's rows, as a flow. An augmenting path never takes a row
// away from the answer row at its end, so filling to the low counts and then to the high ones finds
// a dealing within both if there is one.
class Dealer {
 public:
  Dealer(const Answer& answer, const PlainRows& world, double slack)
      : dealt_(answer.size()), received_(answer.size()) {
    std::map<PlainRow, std::int64_t> copies;
    for (const PlainRow& row : world) ++copies[row];
    for (const auto& [row, count] : copies) {
      rows_.push_back(row);
      left_.push_back(count);
      std::vector<std::size_t>& fitting = fits_.emplace_back();
      for (std::size_t i = 0; i < answer.size(); ++i) {
        if (Fits(row, answer[i], slack)) fitting.push_back(i);
      }
    }
  }

  void Fill(const std::vector<std::int64_t>& room) {
    for (std::size_t row = 0; row < rows_.size(); ++row) {
      while (left_[row] > 0 && DealOne(row, room)) --left_[row];
    }
  }

  std::int64_t received(std::size_t answer_row) const { return received_[answer_row]; }

  const PlainRow* Undealt() const {
    const auto found = std::ranges::find_if(left_, [](std::int64_t count) { return count > 0; });
    return found == left_.end() ? nullptr : &rows_[found - left_.begin()];
  }

 private:
  bool DealOne(std::size_t start, const std::vector<std::int64_t>& room) {
    std::map<std::size_t, std::size_t> offered_by;
    std::map<std::size_t, std::size_t> displaced_from = {{start, 0}};
    for (std::queue<std::size_t> rows({start}); !rows.empty(); rows.pop()) {
      for (std::size_t target : fits_[rows.front()]) {
        if (!offered_by.emplace(target, rows.front()).second) continue;
        if (received_[target] >= room[target]) {
          for (const auto& [holder, count] : dealt_[target]) {
            if (count > 0 && displaced_from.emplace(holder, target).second) rows.push(holder);
          }
          continue;
        }
        ++received_[target];
        while (true) {
          const std::size_t row = offered_by[target];
          ++dealt_[target][row];
          if (row == start) return true;
          target = displaced_from[row];
          --dealt_[target][row];
        }
      }
    }
    return false;
  }

  PlainRows rows_;
  std::vector<std::int64_t> left_;
  std::vector<std::vector<std::size_t>> fits_;
  std::vector<std::map<std::size_t, std::int64_t>> dealt_;
  std::vector<std::int64_t> received_;
};

}  // namespace

int CompareValues(const Value& a, const Value& b) {
  if (Rank(a) != Rank(b)) return Rank(a) < Rank(b) ? -1 : 1;
  if (a.index() == b.index()) return a < b ? -1 : a == b ? 0 : 1;
  if (std::holds_alternative<double>(a)) return -CompareValues(b, a);
  const double real = std::get<double>(b);
  if (std::isinf(real)) return real > 0 ? -1 : 1;
  return Rational(std::get<std::int64_t>(a)).compare(Rational(real));
}

Complaint CheckSound(const Answer& answer, const PlainRows& world, double slack) {
  std::vector<std::int64_t> lows;
  std::vector<std::int64_t> highs;
  for (const AnswerRow& row : answer) {
    lows.push_back(row.count.low);
    highs.push_back(row.count.high.value_or(std::numeric_limits<std::int64_t>::max()));
  }
  Dealer dealer(answer, world, slack);
  dealer.Fill(lows);
  for (std::size_t i = 0; i < answer.size(); ++i) {
    if (dealer.received(i) < lows[i])
      return "not sound: the world has too few rows for" + Show(Answer{answer[i]});
  }
  dealer.Fill(highs);
  if (const PlainRow* row = dealer.Undealt())
    return "not sound: the answer has no room for" + Show(PlainRows{*row});
  return std::nullopt;
}

Complaint CheckFaithful(const Answer& answer, const PlainRows& guess_world, double slack) {
  Answer guesses = answer;
  for (AnswerRow& row : guesses) {
    row.count = {row.count.guess, row.count.guess, row.count.guess};
    for (Cell& cell : row.cells)
      cell = {cell.guess, cell.guess, cell.guess,
              IsNull(cell.guess) ? Cell::Null::kAlways : Cell::Null::kNever};
  }
  const Complaint complaint = CheckSound(guesses, guess_world, slack);
  return complaint ? "not faithful" + complaint->substr(complaint->find(':')) : complaint;
}

Complaint CheckOrdered(const Answer& answer) {
  for (const AnswerRow& row : answer) {
    const Count& count = row.count;
    const bool counts_ordered = 0 <= count.low && count.low <= count.guess &&
                                (!count.high || (count.guess <= *count.high && *count.high > 0));
    const bool cells_ordered = std::ranges::all_of(row.cells, [](const Cell& cell) {
      return Fits(cell.guess, cell, 0) &&
             (IsNull(cell.low) || IsNull(cell.high) || CompareValues(cell.low, cell.high) <= 0);
    });
    if (!counts_ordered || !cells_ordered) return "not ordered:" + Show(Answer{row});
  }
  return std::nullopt;
}

Complaint CheckExact(const Answer& answer) {
  for (const AnswerRow& row : answer) {
    const bool points = std::ranges::all_of(row.cells, [](const Cell& cell) {
      return cell.null != Cell::Null::kMaybe && CompareValues(cell.low, cell.guess) == 0 &&
             CompareValues(cell.high, cell.guess) == 0;
    });
    if (!points || row.count.high != row.count.low)
      return "not exact on exact data:" + Show(Answer{row});
  }
  return std::nullopt;
}

}  // namespace boundsql::testing
