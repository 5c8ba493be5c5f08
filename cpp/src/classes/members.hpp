#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <vector>

#include "brauerx/classes.hpp"

namespace brauerx {

/// Lists each diagram of a class once, as a relabelling of its representative, at a cost
/// proportional to the size of the class.
///
/// The lowest unused label picks a word and a place in it, and any labels fill the word's other
/// places. Equal words are used in order, and a word's symmetries move all its places, so keeping
/// one place of each orbit removes every repeat.
class Members {
 public:
  /// label[i] is the strand at place i of the words, and part[strand] the representative's there.
  struct Relabelling {
    std::array<Point, max_strands> label;
    std::array<Point, max_strands> part;
  };

  Members(const Classes& classes, Classes::Index a)
      : k_(classes.strands()), layout_(classes.layout(a)) {
    const std::uint64_t plain = (std::uint64_t{1} << classes.wall()) - 1;
    for (int place = 0; place < k_; ++place) {
      allowed_[place] = layout_[place] < classes.wall() ? plain : ~plain;
    }
    int start = 0;
    for (const auto id : classes.word_ids(a)) {
      const Cycle cycle = classes.word(id).cycle;
      const bool repeats = !words_.empty() && words_.back().id == id;
      words_.push_back({id, cycle, start, repeats, distinct_places(cycle, classes.is_walled())});
      start += cycle.length;
    }
  }

  template <class Visit>
  void for_each(Visit visit) {
    start_word((std::uint64_t{1} << k_) - 1, 0, visit);
  }

  void write(const Relabelling& member, Point* partner) const {
    for (const Slot& word : words_) {
      lay_cycle(word.cycle, &member.label[word.start], k_, partner);
    }
  }

 private:
  struct Slot {
    std::int32_t id;
    Cycle cycle;
    int start;
    bool repeats_previous;
    std::vector<int> places;
  };

  static std::vector<int> distinct_places(Cycle cycle, bool walled) {
    std::vector<int> places;
    std::vector<std::uint64_t> views;
    for (int place = 0; place < cycle.length; ++place) {
      const Cycle view =
          walled || cycle.bit(place) ? cycle.from(place) : cycle.from(place + 1).backwards();
      if (std::ranges::find(views, view.bits) == views.end()) {
        views.push_back(view.bits);
        places.push_back(place);
      }
    }
    return places;
  }

  void assign(int place, int label) {
    current_.label[place] = static_cast<Point>(label);
    current_.part[label] = layout_[place];
  }

  template <class Visit>
  void start_word(std::uint64_t labels, std::uint64_t used_words, Visit& visit) {
    if (labels == 0) {
      visit(current_);
      return;
    }
    for (std::size_t w = 0; w < words_.size(); ++w) {
      const Slot& word = words_[w];
      const std::uint64_t bit = std::uint64_t{1} << w;
      if ((used_words & bit) != 0 || (word.repeats_previous && (used_words & (bit >> 1)) == 0)) {
        continue;
      }
      for (const int place : word.places) {
        if ((labels & -labels & allowed_[word.start + place]) == 0) {
          continue;
        }
        assign(word.start + place, std::countr_zero(labels));
        const std::uint64_t others = word.cycle.mask() ^ (std::uint64_t{1} << place);
        fill(others << word.start, labels & (labels - 1), used_words | bit, visit);
      }
    }
  }

  template <class Visit>
  void fill(std::uint64_t strands, std::uint64_t labels, std::uint64_t used_words, Visit& visit) {
    if (strands == 0) {
      start_word(labels, used_words, visit);
      return;
    }
    for (std::uint64_t rest = labels & allowed_[std::countr_zero(strands)]; rest != 0;
         rest &= rest - 1) {
      const int label = std::countr_zero(rest);
      assign(std::countr_zero(strands), label);
      fill(strands & (strands - 1), labels ^ (std::uint64_t{1} << label), used_words, visit);
    }
  }

  int k_;
  std::array<Point, max_strands> layout_;
  std::array<std::uint64_t, max_strands>
      allowed_{};  ///< the labels on each place's side of the wall
  std::vector<Slot> words_;
  Relabelling current_{};
};

}  // namespace brauerx
