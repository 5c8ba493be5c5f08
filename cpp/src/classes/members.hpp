#pragma once

// The diagrams of one class, one after another.

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <vector>

#include "brauerx/classes.hpp"

namespace brauerx {

/// An enumerator that lists each diagram of a class once, as a relabelling of its representative,
/// at a cost proportional to the size of the class.
///
/// Written one after another, the words of the class have k places, and a diagram puts a strand in
/// each. The lowest unused strand picks a word and a place in it, and any strands fill the word's
/// other places. Equal words are used in order, and a word's symmetries move all its places, so
/// keeping one place of each orbit removes every repeat.
class Members {
 public:
  /// A diagram of the class. strand[i] stands at place i of the words, and role[s] is the strand
  /// that the representative has where this diagram has s.
  struct Relabelling {
    std::array<Point, max_strands> strand;
    std::array<Point, max_strands> role;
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

  /// Calls visit(relabelling) for each diagram of the class.
  template <class Visit>
  void for_each(Visit visit) {
    start_word((std::uint64_t{1} << k_) - 1, 0, visit);
  }

  /// Writes a member as a diagram of 2k points.
  void write(const Relabelling& member, Point* partner) const {
    for (const LaidWord& word : words_) {
      lay_cycle(word.cycle, &member.strand[word.start], k_, partner);
    }
  }

 private:
  /// A word of the class, which takes the places from `start` on.
  struct LaidWord {
    std::int32_t id;
    Cycle cycle;
    int start;
    bool repeats_previous;
    std::vector<int> places;  ///< one of each orbit, counted from `start`
  };

  /// One place from each orbit of the cycle's symmetries. Two places are in one orbit if the cycle
  /// reads the same from both, when walked so that an unwalled one leaves at the row.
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

  void assign(int place, int strand) {
    current_.strand[place] = static_cast<Point>(strand);
    current_.role[strand] = layout_[place];
  }

  /// Puts the lowest of the unused `strands` into each unused word in turn. Both sets are bit
  /// masks.
  template <class Visit>
  void start_word(std::uint64_t strands, std::uint64_t used_words, Visit& visit) {
    if (strands == 0) {
      visit(current_);
      return;
    }
    for (std::size_t w = 0; w < words_.size(); ++w) {
      const LaidWord& word = words_[w];
      const std::uint64_t bit = std::uint64_t{1} << w;
      if ((used_words & bit) != 0 || (word.repeats_previous && (used_words & (bit >> 1)) == 0)) {
        continue;
      }
      for (const int place : word.places) {
        if ((strands & -strands & allowed_[word.start + place]) == 0) {
          continue;
        }
        assign(word.start + place, std::countr_zero(strands));
        const std::uint64_t others = word.cycle.mask() ^ (std::uint64_t{1} << place);
        fill(others << word.start, strands & (strands - 1), used_words | bit, visit);
      }
    }
  }

  /// Fills the open `places` of the current word from the unused `strands` in every way.
  template <class Visit>
  void fill(std::uint64_t places, std::uint64_t strands, std::uint64_t used_words, Visit& visit) {
    if (places == 0) {
      start_word(strands, used_words, visit);
      return;
    }
    for (std::uint64_t rest = strands & allowed_[std::countr_zero(places)]; rest != 0;
         rest &= rest - 1) {
      const int strand = std::countr_zero(rest);
      assign(std::countr_zero(places), strand);
      fill(places & (places - 1), strands ^ (std::uint64_t{1} << strand), used_words, visit);
    }
  }

  int k_;
  std::array<Point, max_strands> layout_;
  /// The strands on each place's side of the wall.
  std::array<std::uint64_t, max_strands> allowed_{};
  std::vector<LaidWord> words_;
  Relabelling current_{};
};

}  // namespace brauerx
