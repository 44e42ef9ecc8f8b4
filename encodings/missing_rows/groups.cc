#include "encodings/missing_rows/groups.h"

#include <algorithm>
#include <map>
#include <span>

namespace boundsql::core::missing_rows {
namespace {

using Positions = std::vector<std::size_t>;

// Pieces in all classes together.
constexpr std::size_t kMostMemberships = 500'000;
constexpr std::size_t kMostClasses = 20'000;
// So few integers are each a class, and so each a row of the answer.
constexpr std::int64_t kFewIntegers = 32;

// The values of one column, cut at every end that a piece has there and at every guess.
class Atoms {
 public:
  Atoms(const Selection& selection, std::size_t column, const Space& space)
      : domain_(space.domain(column)) {
    std::vector<Value> cuts;
    for (const Piece& piece : selection.pieces) {
      for (const Interval& range : space.SideOf(*piece.box, column).intervals)
        cuts.insert(cuts.end(), {range.low, range.high});
    }
    for (const GuessedRows* rows : selection.guess) cuts.push_back(rows->point[column]);
    // The least text is where a column's values start, and not a value that anyone has named.
    const bool guesses_empty_text = std::ranges::any_of(
        selection.guess, [&](const GuessedRows* rows) { return rows->point[column] == Value(""); });
    const bool names_empty_text = std::ranges::any_of(selection.pieces, [&](const Piece& piece) {
      return HasOnlyEmptyText(space.SideOf(*piece.box, column));
    });
    std::erase_if(cuts, [&](const Value& cut) {
      return cut == Value() || IsUnbounded(cut) ||
             (cut == Value("") && domain_ == Domain::kTexts && !guesses_empty_text &&
              !names_empty_text);
    });
    std::ranges::sort(cuts, Before);
    Interval gap;
    for (const Value& cut : cuts) {
      if (gap.low_open && CompareValues(cut, gap.low) == 0) continue;
      Add({gap.low, cut, gap.low_open, true});
      Add({cut, cut});
      gap = {cut, Top(), true};
    }
    Add(gap);
    atoms_.push_back({true});
  }

  const ValueSet& operator[](std::size_t position) const { return atoms_[position]; }

  Positions Overlapping(const ValueSet& values) const {
    Positions positions;
    const auto null = atoms_.end() - 1;
    for (const Interval& range : values.intervals) {
      auto atom = std::partition_point(atoms_.begin(), null, [&](const ValueSet& one) {
        return Before(one.intervals[0].high, range.low);
      });
      for (; atom != null && !Before(range.high, atom->intervals[0].low); ++atom) {
        const std::size_t position = atom - atoms_.begin();
        if ((positions.empty() || positions.back() < position) && atom->Overlaps(values))
          positions.push_back(position);
      }
    }
    if (values.null) positions.push_back(atoms_.size() - 1);
    return positions;
  }

 private:
  static bool HasOnlyEmptyText(const ValueSet& values) {
    return !values.intervals.empty() && values.intervals[0].high == Value("");
  }

  void Add(const Interval& range) {
    const ValueSet atom = SetOf({range}, false, domain_);
    if (atom.empty()) return;
    const auto* low = std::get_if<std::int64_t>(&atom.intervals[0].low);
    const auto* high = std::get_if<std::int64_t>(&atom.intervals[0].high);
    if (domain_ != Domain::kIntegers || low == nullptr || high == nullptr ||
        static_cast<long double>(*high) - *low >= kFewIntegers)
      return atoms_.push_back(atom);
    for (std::int64_t step = 0; step <= *high - *low; ++step)
      atoms_.push_back({false, {{*low + step, *low + step}}});
  }

  Domain domain_;
  // In order, and NULL last.
  std::vector<ValueSet> atoms_;
};

class Classifier {
 public:
  Classifier(const Selection& selection, const Positions& key, const Space& space)
      : key_(key), space_(space) {
    for (const std::size_t column : key) atoms_.emplace_back(selection, column, space);
  }

  // False once there are too many.
  bool AddCell(std::span<const Piece> pieces) {
    std::vector<std::pair<KeyClass*, Piece>> members;
    for (const Piece& piece : pieces) {
      std::vector<Positions> keys(1);
      for (std::size_t i = 0; i < key_.size(); ++i) {
        const Positions atoms = atoms_[i].Overlapping(space_.SideOf(*piece.box, key_[i]));
        if (keys.size() * atoms.size() > kMostClasses) return false;
        std::vector<Positions> longer;
        for (const Positions& start : keys) {
          for (const std::size_t atom : atoms) longer.push_back(Concat(start, {atom}));
        }
        keys = std::move(longer);
      }
      for (const Positions& key : keys) members.emplace_back(&ClassAt(key), piece);
      memberships_ += keys.size();
      if (memberships_ > kMostMemberships || classes_.size() > kMostClasses) return false;
    }
    const bool has_one_key = std::ranges::all_of(members, [&](const auto& member) {
      return member.first == members[0].first && member.first->IsSingle();
    });
    for (auto& [group, piece] : members) {
      piece.strays = piece.strays || !has_one_key;
      group->pieces.push_back(piece);
    }
    return true;
  }

  void AddGuess(const GuessedRows* rows) {
    Positions key;
    for (std::size_t i = 0; i < key_.size(); ++i) {
      const Value& value = rows->point[key_[i]];
      key.push_back(
          atoms_[i]
              .Overlapping(value == Value() ? ValueSet{true} : ValueSet{false, {{value, value}}})
              .at(0));
    }
    ClassAt(key).guess.push_back(rows);
  }

  std::vector<KeyClass> Finish() {
    std::vector<KeyClass> classes;
    for (auto& [key, group] : classes_) classes.push_back(std::move(group));
    return classes;
  }

 private:
  KeyClass& ClassAt(const Positions& key) {
    KeyClass& group = classes_[key];
    for (std::size_t i = group.key.size(); i < key.size(); ++i)
      group.key.push_back(atoms_[i][key[i]]);
    return group;
  }

  const Positions& key_;
  const Space& space_;
  std::vector<Atoms> atoms_;
  std::map<Positions, KeyClass> classes_;
  std::size_t memberships_ = 0;
};

}  // namespace

Selection::Selection(const Model& model, const Region& filter) {
  const Space& space = model.space;
  for (const Component& component : model.components) {
    for (std::size_t cell = 0; cell < component.cells.size(); ++cell) {
      const std::size_t first = pieces.size();
      bool strays = false;
      for (const Box& box : component.cells[cell].boxes) {
        if (!Overlaps(filter, box)) {
          strays = true;
        } else if (space.Covers(filter, box)) {
          pieces.push_back({&component, cell, &box});
        } else {
          strays = strays || filter.size() == 1 || !space.Difference(box, filter).empty();
          for (Box& piece : space.Intersection({box}, filter))
            pieces.push_back({&component, cell, &cut_.emplace_back(std::move(piece))});
        }
      }
      for (std::size_t i = first; i < pieces.size(); ++i) pieces[i].strays = strays;
    }
  }
  for (const GuessedRows& rows : model.guess) {
    if (Contains(filter, rows.point)) guess.push_back(&rows);
  }
}

bool KeyClass::IsSingle() const { return std::ranges::all_of(key, &ValueSet::IsSingle); }

std::optional<std::vector<KeyClass>> ClassesOf(const Selection& selection, const Positions& key,
                                               const Space& space) {
  if (selection.pieces.empty()) return std::vector<KeyClass>();
  if (key.empty()) return std::vector<KeyClass>{{{}, selection.pieces, selection.guess}};
  Classifier classifier(selection, key, space);
  for (auto first = selection.pieces.begin(); first != selection.pieces.end();) {
    const auto last = std::find_if(first, selection.pieces.end(), [&](const Piece& piece) {
      return piece.component != first->component || piece.cell != first->cell;
    });
    if (!classifier.AddCell({first, last})) return std::nullopt;
    first = last;
  }
  for (const GuessedRows* rows : selection.guess) classifier.AddGuess(rows);
  return classifier.Finish();
}

std::vector<Part> PartsOf(const KeyClass& group, const Positions& key,
                          const std::optional<std::size_t>& argument, const Space& space) {
  static const ValueSet kConstant{false, {{std::int64_t{1}, std::int64_t{1}}}};
  const std::size_t in_key =
      argument ? std::ranges::find(key, *argument) - key.begin() : key.size();
  std::vector<Part> parts;
  for (const Piece& piece : group.pieces) {
    if (parts.empty() || parts.back().component != piece.component)
      parts.push_back({piece.component, std::vector<Use>(piece.component->cells.size())});
    Use& use = parts.back().uses[piece.cell];
    use.outside = piece.strays;
    Include(use.argument, in_key < key.size() ? group.key[in_key]
                          : argument          ? space.SideOf(*piece.box, *argument)
                                              : kConstant);
  }
  return parts;
}

}  // namespace boundsql::core::missing_rows
