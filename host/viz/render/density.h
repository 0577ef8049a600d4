// A crowd as its density.
#pragma once

#include "host/viz/render/axes.h"
#include "host/viz/view/style.h"

namespace drover {

/// The shade of a place tells how many agents are there, and its hue is the commonest of theirs.
class Density {
 public:
  Density(const Box& view, std::size_t agents);

  /// Widens the scale to the densest place of this frame.
  void calibrate(const Table& table);

  Image paint(const Table& table, std::span<const Hue> hues, const Theme& theme) const;

  /// The scale as a bar in one hue, with its ticks below.
  void draw_bar(Canvas& canvas, const Theme& theme, Hue hue, const Rect& bar) const;

 private:
  using Bins = std::vector<float>;  ///< agents in each, by rows from the top

  /// Smoothed, of the agents whose id `counts`.
  Bins bin(const Table& table, const std::function<bool(std::size_t)>& counts) const;

  /// From 0 to 1: about linear up to `knee_` agents in a bin, and logarithmic beyond.
  double level(double agents) const;

  Box view_;
  int columns_, rows_;
  double knee_, most_;
};

}  // namespace drover
