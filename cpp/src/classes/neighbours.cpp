// Cuts and rejoins the words of a class, for the rows of the moves and of the relations.

#include "classes/neighbours.hpp"

namespace brauerx {

void Neighbours::append_rows(Classes::Index b, MoveCounts& swaps, MoveCounts& joins) {
  cut_open(b);
  outcomes_.clear();
  for (std::size_t i = 0; i < through_.size(); ++i) {
    for (std::size_t j = 0; j < i; ++j) {
      // Two lines stay through lines only if each row end meets a column end.
      const bool twisted = through_[i].opened.bit(0) != through_[j].opened.bit(0);
      if (may_twist_ || !twisted) {
        reconnect(through_[j], through_[i], twisted);
      }
    }
  }
  const std::size_t swap_outcomes = outcomes_.size();
  // Undoing a join turns a row arc and a column arc into two through lines, in either way.
  for (const Edge& row_arc : row_arcs_) {
    for (const Edge& column_arc : column_arcs_) {
      reconnect_each_way(row_arc, column_arc);
    }
  }
  merge_outcomes(0, swap_outcomes);
  const std::size_t swaps_found = found_.size();
  merge_outcomes(swap_outcomes, outcomes_.size());
  append_found(0, swaps_found, swaps);
  append_found(swaps_found, found_.size(), joins);
  non_zeros_ += found_.size();
  found_.clear();
}

void Neighbours::write_relation(Classes::Index b, int padding, Classes::Index* same,
                                Classes::Index* below) {
  cut_open(b, padding);
  outcomes_.clear();
  // An arc of the shortest word is coupled to the fewest classes with as many cycles.
  const Edge chosen = column_arcs_.back();
  column_arcs_.pop_back();
  for (const auto* edges : {&row_arcs_, &column_arcs_, &through_}) {
    for (const Edge& edge : *edges) {
      reconnect_each_way(chosen, edge);
    }
  }
  for (Outcome& outcome : outcomes_) {
    outcome.rest = fingerprint_of(outcome);
    classes_.prefetch_no_checks(outcome.rest);
  }
  // The row arcs came first, and reconnecting with one of them leaves an arc fewer on each side.
  const std::size_t lower = reconnections(classes_) * row_arcs_.size();
  for (std::size_t i = 0; i < outcomes_.size(); ++i) {
    (i < lower ? below[i] : same[i - lower]) = classes_.find_no_checks(outcomes_[i].rest);
  }
}

void Neighbours::cut_open(Classes::Index b, int padding) {
  through_.clear();
  row_arcs_.clear();
  column_arcs_.clear();
  whole_ = 0;
  int word = 0;
  for (const auto id : classes_.word_ids(b)) {
    const Cycle cycle = classes_.word(id).cycle;
    const Fingerprint fingerprint = classes_.fingerprint_no_checks(cycle);
    whole_ += fingerprint;
    if (padding > 0 && is_cap_cup(cycle)) {
      --padding;
      continue;
    }
    for (int position = 0; position < cycle.length; ++position) {
      const Edge edge{cycle.from(position + 1), word, position, fingerprint};
      if (cycle.bit(position) == edge.opened.bit(0)) {
        through_.push_back(edge);
      } else {
        (cycle.bit(position) ? row_arcs_ : column_arcs_).push_back(edge);
      }
    }
    ++word;
  }
}

/// Records the outcome of cutting edges a and b and reconnecting them. Straight, each edge's start
/// meets the other's end: one cycle splits, or two merge. Twisted, start meets start, and a stretch
/// of strands is walked backwards.
inline void Neighbours::reconnect(const Edge& a, const Edge& b, bool twisted) {
  Outcome& outcome = outcomes_.emplace_back();
  outcome.rest = whole_ - a.word_fingerprint;
  if (a.word != b.word) {
    outcome.rest -= b.word_fingerprint;
    outcome.made = a.opened.then(twisted ? b.opened.backwards() : b.opened);
  } else {
    const int ahead = b.position - a.position;
    const int cut = ahead > 0 ? ahead : ahead + a.opened.length;
    if (twisted) {
      outcome.made = a.opened.head(cut).then(a.opened.tail(cut).backwards());
    } else {
      outcome.made = a.opened.head(cut);
      outcome.also_made = a.opened.tail(cut);
      classes_.prefetch_no_checks(outcome.also_made);
    }
  }
  classes_.prefetch_no_checks(outcome.made);
}

inline void Neighbours::reconnect_each_way(const Edge& a, const Edge& b) {
  reconnect(a, b, false);
  if (may_twist_) {
    reconnect(a, b, true);
  }
}

inline Classes::Fingerprint Neighbours::fingerprint_of(const Outcome& outcome) const {
  const Fingerprint sum = outcome.rest + classes_.fingerprint_no_checks(outcome.made);
  return outcome.also_made.length == 0 ? sum
                                       : sum + classes_.fingerprint_no_checks(outcome.also_made);
}

void Neighbours::merge_outcomes(std::size_t begin, std::size_t end) {
  for (std::size_t i = begin; i < end; ++i) {
    const Fingerprint sum = fingerprint_of(outcomes_[i]);
    classes_.prefetch_no_checks(sum);
    std::size_t slot = sum % found_at_.size();
    while (found_at_[slot] != 0 && found_[found_at_[slot] - 1].fingerprint != sum) {
      slot = (slot + 1) % found_at_.size();
    }
    if (found_at_[slot] == 0) {
      found_.push_back({sum, 1, static_cast<std::uint32_t>(slot)});
      found_at_[slot] = static_cast<std::uint16_t>(found_.size());
    } else {
      ++found_[found_at_[slot] - 1].count;
    }
  }
}

void Neighbours::append_found(std::size_t begin, std::size_t end, MoveCounts& counts) {
  const std::size_t groups = (end - begin + entries_per_group - 1) / entries_per_group;
  std::size_t entry = counts.column.size();
  const std::size_t row_end = entry + (groups * entries_per_group);
  counts.column.resize(row_end);
  counts.value.resize(row_end);
  for (std::size_t i = begin; i < end; ++i, ++entry) {
    counts.column[entry] = classes_.find_no_checks(found_[i].fingerprint);
    counts.value[entry] = found_[i].count;
    found_at_[found_[i].slot] = 0;
  }
  for (; entry < row_end; ++entry) {
    counts.column[entry] = counts.column[entry - 1];
    counts.value[entry] = 0;
  }
  counts.start.push_back(static_cast<std::int32_t>(row_end));
}

}  // namespace brauerx
