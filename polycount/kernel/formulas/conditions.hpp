// Conditions on parameters and floors, as rows. Twin: formulas/conditions.py.
#pragma once
#include "reduce.hpp"

namespace polycount {

// The symbols of some forms and those in them: the parameters first, and a floor after its own.
class Columns {
 public:
  std::vector<Symbol> symbols;

  Columns(const Symbols& table, const Region& region, const std::vector<Linear>& forms = {})
      : table_(table) {
    std::vector<Symbol> given;
    for (const Condition& condition : region)
      for (auto term : condition.form.terms) given.push_back(term.first);
    for (const Linear& form : forms)
      for (auto term : form.terms) given.push_back(term.first);
    std::stable_sort(given.begin(), given.end(), [](Symbol one, Symbol other) {
      return std::min(one, FIRST_FLOOR) < std::min(other, FIRST_FLOOR);
    });
    for (Symbol symbol : given) note(symbol);
  }

  int width() const { return int(symbols.size()) + 1; }
  Words row(const Linear& form) const {
    Words found(width());
    found[0] = form.constant;
    for (auto [symbol, a] : form.terms) found[places_.at(symbol)] = a;
    return found;
  }

 private:
  const Symbols& table_;
  std::map<Symbol, int> places_;

  void note(Symbol symbol) {
    if (places_.count(symbol)) return;
    if (Symbols::is_floor(symbol))
      for (auto term : table_.floor(symbol).form.terms) note(term.first);
    places_[symbol] = width();
    symbols.push_back(symbol);
  }
};

inline Region definitions(const Symbols& table, const std::vector<Symbol>& symbols) {
  Region found;
  for (Symbol symbol : symbols)
    if (Symbols::is_floor(symbol)) table.define(symbol, found);
  return found;
}

inline std::optional<Region> of_rows(Symbols& table, const std::vector<Symbol>& symbols,
                                     RowList rows, RowList equations) {
  const int width = int(symbols.size()) + 1;
  Reduction reduction{table, symbols, width, std::move(rows), std::move(equations), {}};
  if (!reduction.reduce()) return std::nullopt;
  const Region truths = definitions(table, symbols);
  Region region = std::move(reduction.equations);
  for (const Words& row : reduction.rows) {
    const Condition condition{Linear::of(symbols, row.data())};
    if (std::find(truths.begin(), truths.end(), condition) == truths.end())
      region.push_back(condition);
  }
  return region;
}

inline std::optional<Region> simplified(Symbols& table, const Region& region) {
  const Columns columns(table, region);
  RowList rows, equations;
  for (const Region& own : {definitions(table, columns.symbols), region})
    for (const auto& [form, equation] : own)
      (equation ? equations : rows).push_back(columns.row(form));
  return of_rows(table, columns.symbols, std::move(rows), std::move(equations));
}

// False if the region is seen to be empty.
inline bool find_ranges(const Symbols& table, const Region& region,
                        const std::vector<Linear>& forms, std::vector<Extent<Word>>& ranges) {
  const Columns columns(table, region, forms);
  Matrix<Word> rows(0, columns.width()), objectives(0, columns.width());
  for (const Region& own : {definitions(table, columns.symbols), region})
    for (const auto& [form, equation] : own) {
      rows.append(columns.row(form).data());
      if (equation) rows.append(columns.row(form.negated()).data());
    }
  for (const Linear& form : forms) objectives.append(columns.row(form).data());
  return find_extents(rows, objectives, ranges);
}

// Symbols with their values. The order in which they were found decides that of later conditions.
struct Fixed {
  std::vector<Symbol> order;
  std::map<Symbol, Linear> values;

  void set(Symbol symbol, Word value) {
    if (values.insert_or_assign(symbol, Linear{{}, value}).second) order.push_back(symbol);
  }
};

// Finds the symbols that have one value on a region. False if that is empty.
inline bool find_fixed(const Symbols& table, const Region& region,
                       const std::vector<Linear>& images, size_t most_floors, Fixed& fixed) {
  for (const auto& [form, equation] : region)
    if (equation && form.terms.size() == 1 && magnitude(form.terms[0].second) == 1)
      fixed.set(form.terms[0].first, times(-form.constant, form.terms[0].second));
  std::vector<Symbol> floors;
  std::vector<Linear> forms;
  for (const Linear& image : images)
    for (auto [symbol, _] : image.terms) {
      if (!Symbols::is_floor(symbol) || table.floor(symbol).modulus == 1) continue;
      if (floors.size() > most_floors || std::count(floors.begin(), floors.end(), symbol)) continue;
      floors.push_back(symbol);
      forms.push_back(table.floor(symbol).form);
    }
  if (region.size() < 2 || floors.empty() || floors.size() > most_floors) return true;
  std::vector<Extent<Word>> ranges;
  if (!find_ranges(table, region, forms, ranges)) return false;
  for (size_t k = 0; k < floors.size(); ++k) {
    const Word modulus = table.floor(floors[k]).modulus;
    const Word high = floored(ranges[k].ends[0], modulus);
    if (ranges[k].bounded[0] && ranges[k].bounded[1] &&
        floored(-ranges[k].ends[1], modulus) == high)
      fixed.set(floors[k], high);
  }
  return true;
}

inline bool is_affected(const Region& region, const Fixed& fixed) {
  for (const Condition& condition : region)
    for (auto [symbol, _] : condition.form.terms)
      if (Symbols::is_floor(symbol) ||
          (fixed.values.count(symbol) && condition.form.terms.size() > 1))
        return true;
  return false;
}

inline std::optional<Region> with_values(Symbols& table, Region given, const Fixed& fixed) {
  Substitution change(table, fixed.values);
  for (Symbol symbol : fixed.order)
    if (Symbols::is_floor(symbol)) table.define(symbol, given);
  Region region;
  for (const auto& [form, equation] : given) {
    const Linear image = change(form);
    if (!image.terms.empty())
      region.push_back({image, equation});
    else if (image.constant < 0 || (equation && image.constant))
      return std::nullopt;
  }
  for (Symbol symbol : fixed.order)
    if (!Symbols::is_floor(symbol))
      region.push_back({{{{symbol, 1}}, -fixed.values.at(symbol).constant}, true});
  return simplified(table, region);
}

// Puts the values that a region fixes into it and into `images`. False if it turns out empty.
inline bool settle(Symbols& table, Region& region, std::vector<Linear>& images, int most_floors) {
  for (int round = 0; round < 3; ++round) {
    Fixed fixed;
    if (!find_fixed(table, region, images, most_floors, fixed)) return false;
    if (fixed.order.empty()) break;
    const auto before = std::make_pair(region, images);
    Substitution change(table, fixed.values);
    for (Linear& image : images) image = change(image);
    if (is_affected(region, fixed)) {
      const std::optional<Region> found = with_values(table, region, fixed);
      if (!found) return false;
      region = *found;
    }
    if (region == before.first && images == before.second) break;
  }
  return true;
}

// The points of a region in order, if it lies in a small box.
inline std::optional<Matrix<Word>> few_points(const Symbols& table, const Region& region, int count,
                                              Word largest_box) {
  std::vector<Linear> units;
  for (int k = 0; k < count; ++k) units.push_back(Linear::of(k));
  std::vector<Extent<Word>> ranges;
  Matrix<Word> points(0, count);
  if (!find_ranges(table, region, units, ranges)) return points;
  Word box = 1;
  for (const auto& range : ranges) {
    if (!range.bounded[0] || !range.bounded[1]) return std::nullopt;
    const Word side = std::clamp<Word>(range.ends[0] + range.ends[1] + 1, 0, largest_box + 1);
    box = std::min(box * side, largest_box + 1);
  }
  if (box > largest_box) return std::nullopt;
  const Columns columns(table, region, units);
  RowList floors, rows;
  for (int k = count; k < columns.width() - 1; ++k)
    floors.push_back(columns.row(table.floor(columns.symbols[k]).form));
  for (const Condition& condition : region) rows.push_back(columns.row(condition.form));
  Words values(columns.width(), 1);
  auto value_of = [&](const Words& row) { return dot(row.data(), values.data(), columns.width()); };
  for (Word number = 0; number < box; ++number) {
    for (Word k = count, rest = number; k--;) {
      const Word side = ranges[k].ends[0] + ranges[k].ends[1] + 1;
      values[k + 1] = rest % side - ranges[k].ends[1];
      rest /= side;
    }
    for (size_t k = 0; k < floors.size(); ++k)
      values[1 + count + k] =
          floored(value_of(floors[k]), table.floor(columns.symbols[count + k]).modulus);
    bool inside = true;
    for (size_t i = 0; inside && i < rows.size(); ++i)
      inside = region[i].equation ? value_of(rows[i]) == 0 : value_of(rows[i]) >= 0;
    if (inside) points.append(&values[1]);
  }
  return points;
}

}  // namespace polycount
