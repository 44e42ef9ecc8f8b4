#pragma once

#include "encodings/estimators/kind.h"

// A sample and its margins in memory, with each value as a small number.
namespace boundsql::core::population {

using Code = std::uint32_t;
using Codes = std::vector<Code>;
using Positions = std::vector<std::size_t>;

struct Attribute {
  Column column;
  // What each code stands for. That of a bucket is its mean.
  std::vector<Value> values;
  std::vector<bool> is_sampled;
  // Where each bucket starts, if it has buckets. NULL has the code after theirs.
  std::vector<double> cuts;
  bool is_in_margin = false;
  // Of each row of the sample.
  Codes codes;
};

struct Margin {
  std::string name;
  // Its attributes, and their columns in `rows`.
  Positions attributes;
  Columns columns;
  Plan rows;
  Column count;
  // The categories whose count is not 0.
  std::vector<Codes> categories;
  std::vector<double> counts;
  // Whether it holds as it was given: it is not scaled, and none of its values starts a bucket.
  bool is_literal = true;
};

struct Survey {
  std::size_t rows = 0;
  std::vector<Attribute> attributes;
  std::vector<Margin> margins;
  double population = 0;
  // Of each row. Empty if they are all 1.
  std::vector<double> starting_weights;
  // Of each row, if the sample has clusters.
  std::vector<Value> clusters;

  // Such as "sex = 'f', age = 30".
  std::string Describe(const Margin& margin, const Codes& category) const;
};

struct Reading {
  // Otherwise only the columns of the margins are read.
  bool reads_all = false;
  std::size_t buckets = 0;
  Column weight;
  Column cluster;
  std::optional<double> population;
};
// Throws if a margin does not fit the sample or the other margins, and warns of what it mends.
Survey ReadSurvey(const estimators::Creation& creation, const Reading& reading,
                  const Surroundings& surroundings);

// margins.cc
Margin MarginOf(const estimators::Input& table, const Columns& sample);
void Reconcile(Survey& survey, const std::optional<double>& population, Monitor& monitor);
// Up to `budget` of the margins of several columns, those that say most, and all others.
Positions ChooseMargins(const Survey& survey, std::size_t budget);

// buckets.cc: puts a continuous attribute into buckets. `listed` has its codes in the coarsest
// margin that has it. Gives the new code for each old one, or nothing if it stays as it is.
Codes Bucket(Attribute& attribute, const Codes& listed, std::size_t buckets);
// The attribute's code if it has buckets, and otherwise its value.
Expr KeyOf(const Attribute& attribute);

}  // namespace boundsql::core::population
