#include "encodings/lenses/solver.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>
#include <numeric>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/numbers.h"
#include "encodings/lenses/terms.h"

namespace boundsql::core::lenses {
namespace {

using Clock = std::chrono::steady_clock;
using Type = Term::Type;

constexpr std::int64_t kLargest = std::numeric_limits<std::int64_t>::max();
// No one question about bounds may use up more of the time than this share.
constexpr int kLeastQuestions = 10;
constexpr int kModelDigits = 30;

// Integers and doubles each as a row of places, in order and symmetric about 0, to search by
// halves.
struct Scale {
  bool of_reals;

  std::int64_t last() const {
    return of_reals ? std::bit_cast<std::int64_t>(std::numeric_limits<double>::max()) : kLargest;
  }

  Value At(std::int64_t place) const {
    if (!of_reals) return place;
    return place < 0 ? -std::bit_cast<double>(-place) : std::bit_cast<double>(place);
  }

  // A place near the value, or `otherwise` if it has none.
  std::int64_t Near(const Value& value, std::int64_t otherwise) const {
    const auto* integer = std::get_if<std::int64_t>(&value);
    const auto* real = std::get_if<double>(&value);
    if (!of_reals) return integer != nullptr ? std::max(*integer, -kLargest) : otherwise;
    const double number = integer != nullptr ? static_cast<double>(*integer)
                          : real != nullptr  ? *real
                                             : NAN;
    if (!std::isfinite(number)) return otherwise;
    return std::bit_cast<std::int64_t>(std::abs(number)) * (number < 0 ? -1 : 1);
  }
};

}  // namespace

class Solver::State {
 public:
  State(const std::vector<Variable>& variables, const Expr& global_condition,
        std::chrono::milliseconds time)
      : variables_(variables), time_left_(time), time_for_question_(time / kLeastQuestions) {
    LimitQuestionsTo(time_for_question_);
    solver_.set("ctrl_c", false);
    Translator translate(solver_, variables, texts_);
    for (const Variable& variable : variables) {
      const std::optional<Term> term = translate(variable.column);
      if (!term) continue;
      z3::expr_vector members(z3_);
      for (const Value& value : variable.values) {
        const std::optional<Term> member = translate.Constant(value);
        members.push_back(member ? term->value == member->value : z3_.bool_val(true));
      }
      if (!members.empty()) solver_.add(z3::mk_or(members));
      if (term->type == Type::kText) continue;
      if (const std::optional<Term> low = translate.Constant(variable.low))
        solver_.add(term->value >= low->value);
      if (const std::optional<Term> high = translate.Constant(variable.high))
        solver_.add(term->value <= high->value);
    }
    solver_.add(translate.Is(global_condition));
  }

  // What `question` adds to the solver is forgotten after it.
  template <typename Question>
  auto Ask(const Question& question) {
    solver_.push();
    const absl::Cleanup forget = [&] { solver_.pop(); };
    Translator translate(solver_, variables_, texts_);
    return question(translate);
  }

  void Assume(const z3::expr& fact) { solver_.add(fact); }

  z3::check_result Check(const z3::expr& fact) {
    z3::check_result result = z3::unknown;
    if (time_left_ > Clock::duration::zero()) {
      const Clock::time_point start = Clock::now();
      result = Ask([&](Translator& /*translate*/) {
        solver_.add(fact);
        const z3::check_result found = solver_.check();
        if (found == z3::sat) model_ = solver_.get_model();
        return found;
      });
      time_left_ -= Clock::now() - start;
    }
    gave_up_ = gave_up_ || result == z3::unknown;
    return result;
  }

  // There is no answer at all without a world, so this may take all the time that is left.
  z3::check_result FindWorld() {
    LimitQuestionsTo(time_left_);
    const z3::check_result result = Check(z3_.bool_val(true));
    LimitQuestionsTo(time_for_question_);
    return result;
  }

  // In the world that the last Check found.
  Value ValueOf(const Term& term) const {
    const z3::expr value = model_.eval(term.value, true);
    std::int64_t integer = 0;
    if (term.value.is_int() && !value.is_numeral_i64(integer)) return {};
    if (term.type == Type::kInteger) return integer;
    if (term.type == Type::kText) {
      const auto text =
          std::ranges::find(texts_, integer, &std::pair<const std::string, int>::second);
      return text == texts_.end() ? Value() : text->first;
    }
    if (!value.is_numeral() && !value.is_algebraic()) return {};
    const std::string digits = value.get_decimal_string(kModelDigits);
    double real = 0;
    return absl::SimpleAtod(digits.substr(0, digits.find('?')), &real) ? real : Value();
  }

  // The greatest place from `start` to `limit` that the term is proved never to be below. It tries
  // by turns the least value seen, which is often the answer, and the middle of what is left.
  std::int64_t Least(const Term& term, std::int64_t start, std::int64_t limit,
                     Translator& translate) {
    const Scale scale{term.type != Type::kInteger};
    std::int64_t proved = start;
    for (int turn = 0; proved < limit; ++turn) {
      const std::int64_t probe = turn == 0       ? proved + 1
                                 : turn % 2 == 0 ? limit
                                                 : std::midpoint(limit, proved);
      const std::optional<Term> bar = translate.Constant(scale.At(probe));
      const z3::check_result below = bar ? Check(term.value < bar->value) : z3::unknown;
      if (below == z3::unknown) break;
      if (below == z3::unsat) proved = probe;
      if (below == z3::sat) limit = std::min(probe - 1, scale.Near(ValueOf(term), probe));
    }
    return proved;
  }

  std::pair<Value, Value> NarrowNumber(const Term& term, const std::pair<Value, Value>& ends,
                                       Translator& translate) {
    const Scale scale{term.type != Type::kInteger};
    const std::int64_t low = scale.Near(ends.first, -scale.last());
    const std::int64_t high = scale.Near(ends.second, scale.last());
    const std::int64_t least = Least(term, low, high, translate);
    const std::int64_t greatest = -Least({term.type, -term.value}, -high, -least, translate);
    return {least == low ? ends.first : scale.At(least),
            greatest == high ? ends.second : scale.At(greatest)};
  }

  // A term's texts are among those that have numbers.
  std::pair<Value, Value> NarrowText(const Term& term, const std::pair<Value, Value>& ends,
                                     const TextOrder& order) {
    std::vector<Value> possible;
    for (const auto& [text, number] : texts_) {
      const bool within =
          !order(text, ends.first) && (ends.second == Value() || !order(ends.second, text));
      if (within && Check(term.value == number) != z3::unsat) possible.emplace_back(text);
    }
    std::ranges::sort(possible, order);
    return possible.empty() ? ends : std::pair(possible.front(), possible.back());
  }

  const std::vector<Variable>& variables() const { return variables_; }
  bool gave_up() const { return gave_up_; }

 private:
  void LimitQuestionsTo(Clock::duration time) {
    const auto milliseconds = std::chrono::duration_cast<std::chrono::milliseconds>(time).count();
    solver_.set("timeout", static_cast<unsigned>(std::max<std::int64_t>(milliseconds, 1)));
  }

  z3::context z3_;
  z3::solver solver_{z3_, z3::solver::simple()};
  z3::model model_{z3_};
  const std::vector<Variable>& variables_;
  std::map<std::string, int> texts_;
  Clock::duration time_left_;
  Clock::duration time_for_question_;
  bool gave_up_ = false;
};

Solver::Solver(const std::vector<Variable>& variables, const Expr& global_condition,
               std::chrono::milliseconds time, TextOrder order)
    : state_(std::make_unique<State>(variables, global_condition, time)), order_(order) {}

Solver::~Solver() = default;

bool Solver::MayHold(const Expr& condition) {
  return state_->Ask(
      [&](Translator& translate) { return state_->Check(translate.Is(condition)) != z3::unsat; });
}

bool Solver::MayFail(const Expr& condition) {
  return state_->Ask(
      [&](Translator& translate) { return state_->Check(!translate.Is(condition)) != z3::unsat; });
}

std::pair<Value, Value> Solver::Narrow(const Expr& formula, const Expr& condition,
                                       std::pair<Value, Value> ends) {
  if (ends.first == ends.second && ends.first != Value()) return ends;
  return state_->Ask([&](Translator& translate) {
    const std::optional<Term> term = translate(formula);
    if (!term) return ends;
    state_->Assume(translate.Is(condition));
    return term->type == Type::kText ? state_->NarrowText(*term, ends, order_)
                                     : state_->NarrowNumber(*term, ends, translate);
  });
}

std::vector<Value> Solver::Example() {
  return state_->Ask([&](Translator& translate) {
    const auto for_each_guess = [&](bool stated, const auto& visit) {
      for (const Variable& variable : state_->variables()) {
        const std::optional<Term> term = translate(variable.column);
        const std::optional<Term> guess = translate.Constant(variable.guess);
        if (variable.is_guess_stated == stated && term && guess) visit(term->value == guess->value);
      }
    };
    // The stated guesses must be kept, and then as many of the others as there is time for. The
    // last world that was found keeps all of those.
    std::vector<Value> example;
    for_each_guess(true, [&](const z3::expr& is_kept) { state_->Assume(is_kept); });
    if (state_->FindWorld() != z3::sat) return example;
    for_each_guess(false, [&](const z3::expr& is_kept) {
      if (state_->Check(is_kept) == z3::sat) state_->Assume(is_kept);
    });
    for (const Variable& variable : state_->variables()) {
      const std::optional<Term> term = translate(variable.column);
      const Value found = term && !variable.is_guess_stated ? state_->ValueOf(*term) : Value();
      example.push_back(found == Value() ? variable.guess : found);
    }
    return example;
  });
}

bool Solver::gave_up() const { return state_->gave_up(); }

}  // namespace boundsql::core::lenses
