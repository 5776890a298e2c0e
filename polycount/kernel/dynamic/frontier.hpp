// What a state must remember after each variable. Twin: routes/dynamic/frontier.py, which explains it.
#pragma once
#include "../sparse_rows.hpp"

namespace polycount {

// Sixteen times the logarithm to base 2, linear between powers of 2.
inline int log_units(Word value) {
  const int top = bit_length(Residue(value)) - 1;
  return 16 * top + int((top < 4 ? value << (4 - top) : value >> (top - 4)) & 15);
}
inline double from_log_units(int units) { return std::ldexp(16 + units % 16, std::min(units / 16, 800) - 4); }

// Side 2 r is what row r may still add up to, and side 2 r + 1 what its negative may.
struct Source {
  int stored;  // The side that holds the value, or -1 for the constant `scale`.
  Word scale, slope;  // The new need is scale * value - slope * x.
  int direction;
};

struct Line {
  int row, first, last;  // Its sources.
  Word least[2];         // What the rest of each side adds up to, at least.
  bool keep[2];
};

struct Step {
  int variable;
  std::vector<Source> sources;
  std::vector<Line> lines;
  std::vector<std::vector<int>> classes;  // Sides whose values are kept sorted; the `changed` ones come first.
  int changed = 0;
};

class Frontier {
 public:
  // Variables of different colours are never exchanged. Without `record`, it only estimates, and
  // stops once the cost is over `ceiling`.
  Frontier(const SparseRows& problem, const std::vector<int>& order, const std::vector<int>& colours, bool record, double ceiling = INFINITY)
      : sizes_(problem.sizes), colours_(colours), record_(record), rows_(problem.rows.size()), columns_(order.size()), hashes_(order.size()) {
    const int n = int(order.size());
    std::vector<int>&place = places_ = order, last_use(n), leaving(n + 1);
    for (int k = 0; k < n; ++k) place[order[k]] = last_use[order[k]] = k, hashes_[k] = scrambled(Residue(sizes_[k]) + (colours[k] ? mark(colours[k], 1) : 0));
    for (int r = 0; r < int(rows_.size()); ++r) start_row(r, problem.rows[r], place, last_use);
    lifetimes.assign(2 * rows_.size(), {-1, -1, WORD_LIMIT, -WORD_LIMIT});
    for (int k = 0, known = 0, states = 0; k < n && cost <= ceiling; ++k) {
      const int variable = order[k], own = log_units(sizes_[variable] + 1);
      const bool forced = take(k, variable);
      costs.push_back(from_log_units(states) * (forced ? 1.0 : 1 + from_log_units(own) / 2) * (12 + 2 * step_.sources.size() + sorted_));
      known += own, leaving[last_use[variable]] += own, known -= leaving[k];
      sizes.push_back(from_log_units(states = std::min({states + (forced ? 0 : own), known, log_states()})));
      cost += costs.back();
      if (record) steps.push_back(step_);
      poll(open_.size());
    }
  }

  struct Lifetime {
    int first, last;  // The steps that first write and last read a side.
    Word low, high;
  };
  std::vector<Lifetime> lifetimes;
  std::vector<Step> steps;
  std::vector<double> sizes, costs;  // Estimates: the states after each step, and its operations.
  double cost = 0;

 private:
  struct Entry {
    int index;
    Word slope;
  };
  struct Row {
    std::vector<Entry> entries;  // Of the variables to come; the next one is last.
    Word least[2] = {0, 0}, low[2], high[2];  // The range of each side's need.
    Residue hash = 0;
    int place = 0, kind = -1, touched = -1, merged_into = -1;  // Of its next variable; its class; the step.
    bool active[2], equal, alive = true, keep[2] = {false, false};
    int side() const { return keep[1]; }
    int sign() const { return keep[1] ? -1 : 1; }
  };

  const Words& sizes_;
  const std::vector<int>& colours_;
  const bool record_;
  std::vector<Row> rows_;
  std::vector<std::vector<Entry>> columns_;
  std::vector<Residue> hashes_;
  std::vector<std::vector<int>> classes_;
  std::vector<int> open_, places_;
  std::vector<Entry> touched_;
  std::vector<std::pair<Residue, int>> before_, after_;
  Step step_;
  int sorted_ = 0;

  static Residue mark(int index, Word slope) { return scrambled(scrambled(Residue(index) + 1) + Residue(slope)); }

  void start_row(int r, const SparseRow& given, const std::vector<int>& place, std::vector<int>& last_use) {
    Row& row = rows_[r];
    row.entries.reserve(given.columns.size());
    for (size_t j = 0; j < given.columns.size(); ++j) {
      const int k = given.columns[j];
      const Word a = given.slopes[j];
      row.entries.push_back({k, a}), row.least[a > 0] -= std::abs(a) * sizes_[k], row.hash += Residue(a) * mark(k, 0);
    }
    std::sort(row.entries.begin(), row.entries.end(), [&](Entry a, Entry b) { return place[a.index] > place[b.index]; });
    row.low[0] = row.high[0] = given.high, row.low[1] = row.high[1] = -given.low, row.equal = given.low == given.high;
    for (int s : {0, 1}) row.active[s] = row.equal || row.low[s] < -row.least[!s];
    if (!(row.alive = row.active[0] || row.active[1])) return;
    for (auto [k, a] : row.entries) columns_[k].push_back({r, a}), hashes_[k] += mark(r, a), last_use[k] = std::max(last_use[k], place[row.entries[0].index]);
  }

  void retire(int r) {
    rows_[r].alive = false;
    for (auto [k, a] : rows_[r].entries) {
      columns_[k].erase(std::find_if(columns_[k].begin(), columns_[k].end(), [&](Entry entry) { return entry.index == r; }));
      hashes_[k] -= mark(r, a);
    }
  }

  // Another row whose rest is this one's, or its negative.
  Entry twin_of(int r) const {
    const Row& row = rows_[r];
    for (auto [other, slope] : columns_[row.entries.back().index]) {
      const Word sign = slope == row.entries.back().slope ? 1 : -1;
      auto same = [&](Entry a, Entry b) { return a.index == b.index && a.slope == sign * b.slope; };
      const Row& rival = rows_[other];
      if (other != r && rival.hash == Residue(sign) * row.hash && std::equal(row.entries.begin(), row.entries.end(), rival.entries.begin(), rival.entries.end(), same)) return {other, sign};
    }
    return {-1, 0};
  }

  // Returns whether an equation leaves the variable at most one value.
  bool take(int k, int variable) {
    touched_ = columns_[variable];
    step_.variable = variable, step_.sources.clear(), step_.lines.clear();
    bool forced = false;
    for (auto [r, a] : touched_) {
      Row& row = rows_[r];
      row.entries.pop_back(), row.least[a > 0] += std::abs(a) * sizes_[variable], row.hash -= Residue(a) * mark(variable, 0), row.touched = k;
      forced |= row.equal && row.entries.empty();
    }
    std::vector<int> flipped(touched_.size());
    for (size_t i = 0, count = touched_.size(); i < count; ++i) {
      const int r = touched_[i].index;
      const auto [twin, sign] = rows_[r].entries.empty() ? Entry{-1, 0} : twin_of(r);
      if (twin < 0) continue;
      if (std::exchange(rows_[twin].touched, k) != k) touched_.push_back({twin, 0}), flipped.push_back(0);
      for (size_t j = 0; j <= i; ++j)
        if (j == i || rows_[touched_[j].index].merged_into == r) rows_[touched_[j].index].merged_into = twin, flipped[j] ^= sign < 0;
      retire(r);
    }
    for (auto [r, a] : touched_) leave_class(r);
    for (auto [r, a] : touched_)
      if (rows_[r].merged_into < 0) add_line(k, r, sizes_[variable], flipped);
    for (auto [r, a] : touched_) {
      const auto place = std::find(open_.begin(), open_.end(), r);
      if (rows_[r].alive && place == open_.end()) open_.push_back(r);
      if (!rows_[r].alive && place != open_.end()) open_.erase(place);
    }
    for (auto [r, a] : touched_)
      if (rows_[r].alive && rows_[r].keep[0] != rows_[r].keep[1]) join_class(r);
    note_classes(k);
    return forced;
  }

  void add_line(int k, int r, Word size, const std::vector<int>& flipped) {
    Row& row = rows_[r];
    Word low[2] = {-row.least[1], -row.least[0]}, high[2] = {low[0], low[1]};
    const int first = int(step_.sources.size());
    bool equal = false;
    for (size_t i = 0; i < touched_.size(); ++i) {
      const auto [p, a] = touched_[i];
      const Row& part = rows_[p];
      if (p != r && part.merged_into != r) continue;
      equal |= part.equal;
      for (int s : {0, 1}) {
        if (!part.active[s]) continue;
        const int stored = part.keep[s] ? 2 * p + s : part.keep[!s] ? 2 * p + !s : -1, to = s ^ flipped[i];
        const Word slope = s ? -a : a;
        step_.sources.push_back({stored, stored < 0 ? part.low[s] : part.keep[s] ? 1 : -1, slope, to});
        if (stored >= 0) lifetimes[stored].last = k;
        low[to] = std::min(low[to], part.low[s] - std::max<Word>(0, slope * size)), high[to] = std::min(high[to], part.high[s] - std::min<Word>(0, slope * size));
      }
    }
    for (int s : {0, 1}) row.low[s] = std::max({low[s], row.least[s], equal ? -high[!s] : low[s]});
    for (int s : {0, 1}) row.high[s] = std::max(row.low[s], equal ? std::min(high[s], -row.low[!s]) : high[s]);
    // An equation keeps the side whose rest is mostly positive, so that equal rests keep equal sides.
    for (int s : {0, 1}) {
      row.active[s] = !row.entries.empty() && (equal || row.low[s] < -row.least[!s]);
      row.keep[s] = row.active[s] && (!equal || s == (row.least[0] < row.least[1]));
    }
    row.equal = equal;
    step_.lines.push_back({r, first, int(step_.sources.size()), {row.least[0], row.least[1]}, {row.keep[0], row.keep[1]}});
    if (!row.active[0] && !row.active[1]) retire(r);
    else row.place = places_[row.entries.back().index];
  }

  void leave_class(int r) {
    if (const int kind = std::exchange(rows_[r].kind, -1); kind >= 0) classes_[kind].erase(std::find(classes_[kind].begin(), classes_[kind].end(), r));
  }

  void join_class(int r) {
    Row& row = rows_[r];
    int kind = 0, unused = -1;
    for (; kind < int(classes_.size()); ++kind)
      if (classes_[kind].empty()) unused = unused < 0 ? kind : unused;
      else if (interchangeable(r, classes_[kind][0])) break;
    if (kind == int(classes_.size())) unused < 0 ? void(classes_.emplace_back()) : void(kind = unused);
    std::vector<int>& members = classes_[row.kind = kind];
    // The member that is used next gets the least value.
    members.insert(std::find_if(members.begin(), members.end(), [&](int other) { return rows_[other].place > row.place; }), r);
    Word low = WORD_LIMIT, high = -WORD_LIMIT;
    for (int other : members) low = std::min(low, rows_[other].low[rows_[other].side()]), high = std::max(high, rows_[other].high[rows_[other].side()]);
    for (int other : members) {
      Row& member = rows_[other];
      member.low[member.side()] = low, member.high[member.side()] = high;
      if (member.equal) member.low[!member.side()] = -high, member.high[!member.side()] = -low;
    }
  }

  Word slope_in(int variable, int r) const {
    for (auto [row, a] : columns_[variable])
      if (row == r) return a;
    return 0;
  }

  // How many entries the columns of a row have together; swapping two rows keeps that.
  size_t neighbours(const Row& row) const {
    size_t total = 0;
    for (Entry entry : row.entries) total += columns_[entry.index].size();
    return total;
  }

  // Whether swapping two rows maps the columns that are left to themselves. Hashes pair the columns, which are then compared.
  bool interchangeable(int i, int j) {
    const Row &first = rows_[i], &second = rows_[j];
    if (first.entries.size() != second.entries.size() || first.equal != second.equal) return false;
    if (first.least[first.side()] != second.least[second.side()] || first.least[!first.side()] != second.least[!second.side()]) return false;
    if (neighbours(first) != neighbours(second)) return false;
    before_.clear(), after_.clear();
    Residue balance = 0;
    const Word sign = first.sign() * second.sign();
    for (int r : {i, j})
      for (auto [k, own] : rows_[r].entries) {
        const Word a = r == i ? own : slope_in(k, i), b = r == j ? own : slope_in(k, j);
        if (r == j && a) continue;
        const Residue rest = hashes_[k] - (a ? mark(i, a) : 0) - (b ? mark(j, b) : 0);
        before_.emplace_back(scrambled(hashes_[k]), k), after_.emplace_back(scrambled(rest + (b ? mark(i, sign * b) : 0) + (a ? mark(j, sign * a) : 0)), k);
        balance += before_.back().first - after_.back().first;
      }
    if (balance || !record_) return !balance;
    std::sort(before_.begin(), before_.end()), std::sort(after_.begin(), after_.end());
    for (size_t n = 0; n < before_.size(); ++n) {
      const int k = before_[n].second, image = after_[n].second;
      if (sizes_[k] != sizes_[image] || columns_[k].size() != columns_[image].size() || colours_[k] != colours_[image]) return false;
      for (auto [r, a] : columns_[k])
        if (slope_in(image, r == i ? j : r == j ? i : r) != (r == i || r == j ? sign * a : a)) return false;
    }
    return true;
  }

  void note_classes(int k) {
    step_.classes.clear(), step_.changed = sorted_ = 0;
    for (const std::vector<int>& members : classes_) {
      if (members.size() < 2) continue;
      const bool changed = std::any_of(members.begin(), members.end(), [&](int r) { return rows_[r].touched == k; });
      sorted_ += changed * int(members.size());
      if (!record_) continue;
      auto sides = step_.classes.emplace(step_.classes.begin() + (changed ? step_.changed++ : step_.classes.size()));
      for (int r : members) sides->push_back(2 * r + rows_[r].side());
    }
    for (size_t n = 0; record_ && n < open_.size(); ++n)
      for (int s : {0, 1}) {
        const Row& row = rows_[open_[n]];
        Lifetime& life = lifetimes[2 * open_[n] + s];
        if (row.keep[s]) life = {life.first < 0 ? k : life.first, life.last, std::min(life.low, row.low[s]), std::max(life.high, row.high[s])};
      }
  }

  int log_states() const {
    int total = 0;
    for (int r : open_)
      if (const Row& row = rows_[r]; row.kind < 0) total += log_units(std::max(row.high[0] - row.low[0], row.high[1] - row.low[1]) + 1) * 3 / 2;
    for (const std::vector<int>& members : classes_)
      for (int n = 1; n <= int(members.size()); ++n) {
        const Row& row = rows_[members[0]];
        total += log_units(row.high[row.side()] - row.low[row.side()] + n) - log_units(n);
      }
    return total;
  }
};

// Twin: routes/dynamic/orders.py.
inline std::vector<int> greedy_order(const SparseRows& problem, int style) {
  const int n = problem.variables(), m = int(problem.rows.size());
  std::vector<std::vector<int>> rows_of(n);
  std::vector<Word> weights(m), left(m), scores(n), recent(n);
  auto score = [&](int r) {
    const Word length = Word(problem.rows[r].columns.size());
    if (style == 4) return -(weights[r] / left[r]);
    return left[r] == length ? weights[r] : left[r] == 1 ? -weights[r] : -(weights[r] / (4 * left[r]));
  };
  for (int r = 0; r < m; ++r) {
    const SparseRow& row = problem.rows[r];
    Word least = 0, most = 0, lean = 0;
    for (size_t j = 0; j < row.columns.size(); ++j) (row.slopes[j] < 0 ? least : most) += row.slopes[j] * problem.sizes[row.columns[j]], lean += sign_of(row.slopes[j]);
    const Word range = std::max<Word>(1, std::min(row.high - least, most - row.low) + 1);
    const Word size = log_units(range), tilt = std::clamp<Word>(style % 2 ? lean : -lean, -256, 256);
    weights[r] = style < 2 ? 1024 + 64 * size + tilt : style < 4 ? 4096 + (style % 2 ? size : -size) : 4096 + tilt;
    if (style == 4) weights[r] = row.low == row.high ? 1 << 14 : 1 << 12;
    left[r] = Word(row.columns.size());
    for (int k : row.columns) rows_of[k].push_back(r), scores[k] += score(r);
  }
  std::vector<int> order, waiting(n);
  std::iota(waiting.begin(), waiting.end(), 0);
  while (!waiting.empty()) {
    auto next = std::min_element(waiting.begin(), waiting.end(), [&](int a, int b) { return scores[a] < scores[b] || (scores[a] == scores[b] && recent[a] < recent[b]); });
    if (order.empty() && style > 6) next = waiting.begin() + style * 7919 % n;
    order.push_back(*next), waiting.erase(next), poll(n);
    for (int r : rows_of[order.back()]) {
      const Word old = score(r), change = (--left[r] ? score(r) : old) - old;
      for (int k : problem.rows[r].columns) scores[k] += change, recent[k] = recent[k] ? recent[k] : Word(order.size()) - n - 1;
    }
  }
  return order;
}

}  // namespace polycount
