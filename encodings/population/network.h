#pragma once

#include "encodings/population/survey.h"

// A Bayesian network in which each attribute has one parent at most.
namespace boundsql::core::population {

struct Factor {
  // Of the attribute's value, given that of the parent. Without a parent, that is 0.
  struct Chance {
    Code given;
    Code value;
    double probability;
    // Whether the sample has the value, and if a margin counts such pairs, has it with that parent.
    bool is_sampled = true;
  };

  std::size_t attribute = 0;
  std::optional<std::size_t> parent;
  std::vector<Chance> chances;
};
// Parents come first. An attribute with very many values is left out, unless a margin has it.
using Network = std::vector<Factor>;

// From these of the margins, and where they are silent from the sample with these weights.
Network Learn(const Survey& survey, const Positions& margins, const std::vector<double>& weights);

// For each category of the margin, the share of its rows that are sampled in each factor.
std::vector<double> SampledShares(const Network& network, const Survey& survey,
                                  const Margin& margin);

}  // namespace boundsql::core::population
