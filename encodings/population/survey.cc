#include "encodings/population/survey.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <unordered_map>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "encodings/transit.h"
#include "rewriter/algebra/scalar.h"
#include "rewriter/sql/quote.h"

namespace boundsql::core::population {
namespace {

struct ValueHash {
  std::size_t operator()(const Value& value) const {
    const auto* text = std::get_if<std::string>(&value);
    return text != nullptr ? std::hash<std::string>()(*text) : std::hash<double>()(RealOf(value));
  }
};

bool IsNumber(const Value& value) {
  return std::holds_alternative<std::int64_t>(value) || std::holds_alternative<double>(value);
}

struct SameValue {
  bool operator()(const Value& a, const Value& b) const {
    return a.index() == b.index() ? a == b : IsNumber(a) && IsNumber(b) && RealOf(a) == RealOf(b);
  }
};

// The same for all values that the collation takes for equal.
Value Folded(Value value, const std::string& collation) {
  auto* const text = std::get_if<std::string>(&value);
  if (text != nullptr && collation == "nocase") absl::AsciiStrToLower(text);
  if (text != nullptr && collation == "rtrim") text->erase(text->find_last_not_of(' ') + 1);
  return value;
}

class Reader {
 public:
  Reader(const estimators::Creation& creation, const Reading& reading,
         const Surroundings& surroundings)
      : reading_(reading), surroundings_(surroundings) {
    const Columns& all = creation.source.rows->columns;
    for (const estimators::Input& table : creation.margins) {
      if (std::ranges::count(survey_.margins, table.name, &Margin::name) > 0)
        throw Failure(Failure::Kind::kInvalid, "the margin " + table.name + " is named twice");
      survey_.margins.push_back(MarginOf(table, all));
    }
    Columns read;
    for (Margin& margin : survey_.margins) {
      for (std::size_t& position : margin.attributes) {
        if (!Contains(read, all[position])) read.push_back(all[position]);
        position = std::ranges::find(read, all[position]) - read.begin();
      }
    }
    for (const Column& column : read)
      survey_.attributes.push_back({.column = column, .is_in_margin = true});
    for (const Column& column : reading.reads_all ? all : Columns()) {
      if (!Contains(read, column)) survey_.attributes.push_back({column});
    }
    known_.resize(survey_.attributes.size());
    ReadSample(creation.source);
    for (Margin& margin : survey_.margins) ReadMargin(margin);
  }

  Survey Finish() {
    for (std::size_t i = 0; i < survey_.attributes.size(); ++i) BucketEverywhere(i);
    for (Margin& margin : survey_.margins) AddUpRepeats(margin);
    Reconcile(survey_, reading_.population, surroundings_.monitor);
    return std::move(survey_);
  }

 private:
  Code CodeOf(std::size_t position, const Value& fetched, bool is_sampled) {
    Attribute& attribute = survey_.attributes[position];
    const Value value = Arrived(fetched, attribute.column->order.type);
    const auto [known, is_new] = known_[position].try_emplace(
        Folded(value, attribute.column->order.collation), attribute.values.size());
    if (is_new) {
      attribute.values.push_back(value);
      attribute.is_sampled.push_back(is_sampled);
    }
    return known->second;
  }

  void ReadSample(const estimators::Input& source) {
    Definitions read;
    for (const Attribute& attribute : survey_.attributes)
      Define(read, "value", Outbound(attribute.column, attribute.column->order.type));
    if (!reading_.cluster.empty())
      Define(read, "cluster", InTextColumn(reading_.cluster, reading_.cluster->order.type));
    if (!reading_.weight.empty())
      Define(read, "weight", Convert(reading_.weight, Affinity::kNumeric));
    ForEachRow(surroundings_.engine, Project(source.rows, read), [&](const Row& row) {
      ++survey_.rows;
      for (std::size_t i = 0; i < known_.size(); ++i)
        survey_.attributes[i].codes.push_back(CodeOf(i, row[i], true));
      if (!reading_.cluster.empty()) survey_.clusters.push_back(row[known_.size()]);
      if (reading_.weight.empty()) return;
      if (const double weight = survey_.starting_weights.emplace_back(RealOf(row.back()));
          weight <= 0 || std::isinf(weight))
        throw Failure(
            Failure::Kind::kData,
            absl::StrCat("a starting weight must be a number above 0, but row ", survey_.rows,
                         " of ", source.name, " has ", sql::QuoteValue(row.back())));
    });
    if (survey_.rows == 0) throw Failure(Failure::Kind::kData, source.name + " has no rows");
  }

  void ReadMargin(Margin& margin) {
    Definitions read;
    for (const Column& column : margin.columns)
      Define(read, "value", Outbound(column, column->order.type));
    Define(read, "count", margin.count);
    ForEachRow(surroundings_.engine, Project(margin.rows, read), [&](const Row& row) {
      Codes category;
      for (const std::size_t position : margin.attributes)
        category.push_back(CodeOf(position, row[category.size()], false));
      const double count = RealOf(row.back());
      if (!IsNumber(row.back()) || count < 0 || std::isinf(count)) {
        throw Failure(
            Failure::Kind::kData,
            absl::StrCat("the margin ", margin.name, " has ",
                         count < 0 ? "the negative count " : "no count but ",
                         sql::QuoteValue(row.back()), " for ", survey_.Describe(margin, category)));
      }
      margin.categories.push_back(category);
      margin.counts.push_back(count);
    });
  }

  void BucketEverywhere(std::size_t position) {
    Attribute& attribute = survey_.attributes[position];
    Codes coarsest;
    for (const Margin& margin : survey_.margins) {
      const std::size_t own =
          std::ranges::find(margin.attributes, position) - margin.attributes.begin();
      if (own == margin.attributes.size()) continue;
      Codes listed;
      for (const Codes& category : margin.categories) listed.push_back(category[own]);
      std::ranges::sort(listed);
      listed.erase(std::ranges::unique(listed).begin(), listed.end());
      if (coarsest.empty() || listed.size() < coarsest.size()) coarsest = listed;
    }
    const Codes buckets = Bucket(attribute, coarsest, reading_.buckets);
    if (buckets.empty() || !attribute.is_in_margin) return;
    surroundings_.monitor.Warn(
        absl::StrCat(attribute.column->name,
                     " is continuous, so the values of its margins are taken as the starts of ",
                     attribute.cuts.size(), " buckets"));
    for (Margin& margin : survey_.margins) {
      const std::size_t own =
          std::ranges::find(margin.attributes, position) - margin.attributes.begin();
      if (own == margin.attributes.size()) continue;
      margin.is_literal = false;
      for (Codes& category : margin.categories) category[own] = buckets[category[own]];
    }
  }

  static void AddUpRepeats(Margin& margin) {
    std::map<Codes, double> counts;
    for (std::size_t i = 0; i < margin.counts.size(); ++i)
      counts[margin.categories[i]] += margin.counts[i];
    margin.categories.clear();
    margin.counts.clear();
    for (const auto& [category, count] : counts) {
      if (count == 0) continue;
      margin.categories.push_back(category);
      margin.counts.push_back(count);
    }
  }

  const Reading& reading_;
  const Surroundings& surroundings_;
  Survey survey_;
  std::vector<std::unordered_map<Value, Code, ValueHash, SameValue>> known_;
};

}  // namespace

std::string Survey::Describe(const Margin& margin, const Codes& category) const {
  std::string text;
  for (std::size_t i = 0; i < category.size(); ++i) {
    const Attribute& attribute = attributes[margin.attributes[i]];
    absl::StrAppend(&text, i > 0 ? ", " : "", attribute.column->name,
                    category[i] < attribute.cuts.size()
                        ? absl::StrCat(" from ", attribute.cuts[category[i]])
                        : " = " + sql::QuoteValue(attribute.values[category[i]]));
  }
  return text;
}

Survey ReadSurvey(const estimators::Creation& creation, const Reading& reading,
                  const Surroundings& surroundings) {
  return Reader(creation, reading, surroundings).Finish();
}

}  // namespace boundsql::core::population
