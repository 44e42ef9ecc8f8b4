#include "tests/oracle/spread_functions.h"

#include <array>
#include <boost/multiprecision/cpp_int.hpp>
#include <cmath>
#include <memory>

namespace boundsql::testing {
namespace {

using Rational = boost::multiprecision::cpp_rational;

struct Spread {
  const char* name;
  int lost_degrees;
  bool root;
};

struct Moments {
  int count = 0;
  Rational sum;
  Rational squares;
};

Moments*& MomentsOf(sqlite3_context* context) {
  return *static_cast<Moments**>(sqlite3_aggregate_context(context, sizeof(void*)));
}

void Step(sqlite3_context* context, int /*count*/, sqlite3_value** args) {
  if (sqlite3_value_type(args[0]) == SQLITE_NULL) return;
  Moments*& moments = MomentsOf(context);
  if (moments == nullptr) moments = new Moments;
  const Rational value(sqlite3_value_double(args[0]));
  ++moments->count;
  moments->sum += value;
  moments->squares += value * value;
}

void Finish(sqlite3_context* context) {
  const std::unique_ptr<Moments> moments(MomentsOf(context));
  const Spread& spread = *static_cast<const Spread*>(sqlite3_user_data(context));
  if (!moments || moments->count <= spread.lost_degrees) return;
  const Rational variance = (moments->squares - moments->sum * moments->sum / moments->count) /
                            (moments->count - spread.lost_degrees);
  const auto real = variance.convert_to<double>();
  sqlite3_result_double(context, spread.root ? std::sqrt(real) : real);
}

}  // namespace

void AddSpreadFunctions(sqlite3* handle) {
  static std::array<Spread, 4> spreads = {{{"var_pop", 0, false},
                                           {"variance", 1, false},
                                           {"stddev_pop", 0, true},
                                           {"stddev", 1, true}}};
  for (Spread& spread : spreads)
    sqlite3_create_function(handle, spread.name, 1, SQLITE_UTF8, &spread, nullptr, Step, Finish);
}

}  // namespace boundsql::testing
