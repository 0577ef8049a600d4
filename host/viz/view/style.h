// How the populations of a run are drawn. Pages and figures draw from this description, and know no model.
#pragma once

#include <algorithm>
#include <optional>

#include "host/engine/scenario/population_type.h"
#include "host/io/geometry/vec2d.h"
#include "host/io/system/parallel.h"
#include "host/viz/view/palette.h"
#include "host/viz/view/recording.h"

namespace drover {

using Ids = std::vector<std::uint32_t>;

/// The coordinates that a picture shows: x and y, unless it projects a world with three along another axis
/// than z.
struct Axes {
  /// The position of an agent, or its vector that begins at the column `first`.
  Vec2<float> of(const Table& table, std::size_t id, std::size_t first = 0) const {
    return {table.floats(first + right)[id], table.floats(first + up)[id]};
  }

  std::size_t right = 0, up = 1;
};

/// Returns the number of a column, or -1 if the rule has none of that name.
int public_column(const RuleInfo& rule, std::string_view name);

/// The appearance of one population.
struct Style {
  /// An entry of the legend.
  struct Key {
    std::string label;
    std::vector<Hue> hues;
  };
  /// A line from a picked agent to the one that a column names.
  struct Link {
    int column;
    std::size_t population;
    const char* label;
  };
  /// A circle round a picked agent. Its radius is a column or, without one, the same for all.
  struct Ring {
    const char* label;
    int column = -1;
    float radius = 0;
  };
  /// A whole number for each agent, which the page shows beside the agent's columns.
  struct Label {
    const char* name;
    std::function<std::uint32_t(std::uint32_t id)> of;
  };

  /// Gives all agents one colour.
  void paint_plainly(Hue hue);

  /// Such as "birds" or "birds (red)".
  std::string plural() const { return noun + (plural_adds_s ? "s" : "") + qualifier; }

  /// Such as "1 bird" or "2,000 birds (red)".
  std::string number_of(std::size_t count) const {
    return grouped(static_cast<std::int64_t>(count)) + ' ' + (count == 1 ? noun + qualifier : plural());
  }

  std::size_t population;
  std::string qualifier;       ///< see qualifier_of
  std::string noun = "agent";  ///< the word for one agent
  bool plural_adds_s = true;
  std::vector<Key> keys;

  /// The hues of some agents in a frame.
  std::function<std::vector<Hue>(const State&, const Ids&)> paint;
  bool hues_change = false;

  int heading = -1;                ///< the column of an angle: such agents are drawn as arrowheads
  bool heading_is_vector = false;  ///< whether that column is instead the first of a vector
  std::vector<Link> links;
  std::vector<Ring> rings;
  std::vector<Label> labels;

  std::string result;  ///< optional text for the sentence on the outcome, such as "3 clusters"
};

/// A field at the nodes of a square lattice, row by row.
struct Arrows {
  Vec2<float> origin;
  float spacing;
  std::size_t columns, rows;
  std::vector<Vec2<float>> vectors;  ///< changes of velocity in a step [m/s]
  float longest = 0;

  Vec2<float> node(std::size_t index) const {
    const std::size_t row = index / columns;
    return along(origin, spacing, {static_cast<float>(index % columns), static_cast<float>(row)});
  }
};

struct VectorField {
  std::string label;
  Hue hue;
  std::function<Vec2<float>(Vec2<float>)> at;
  std::size_t terms;  ///< the terms summed at each point; a costly field is sampled more coarsely

  /// Samples the field on a lattice with about `across` spacings along the box's longer side, and with a node
  /// in its middle.
  Arrows sample(const Box& box, std::size_t across) const;

  /// The label, and the scale of these arrows.
  std::string caption(const Arrows& arrows) const;
};

struct Zone {
  Vec2<float> centre;
  float radius;  ///< with its margin
};

/// All that the pictures of a run show. It is valid as long as the recording.
struct Scene {
  explicit Scene(const Recording& recording, Axes shown = {});

  /// Lists the populations, as in "100 dogs and 5,000 sheep".
  std::string agents_text() const;

  /// The sides of a periodic world, across whose edges no path is drawn; otherwise infinite.
  Vec2<float> period() const;

  const Scenario& scenario;
  Axes axes;
  Box world;                  ///< as it is seen
  std::vector<Style> styles;  ///< in the order of drawing: crowds first, arrowheads last
  std::optional<Zone> zone;
  std::vector<VectorField> vector_fields;

  /// Where agents may go: outlines run anticlockwise and holes clockwise, each after the one that it lies in.
  /// An open world has none.
  std::vector<std::vector<Vec2d>> ground;

  /// Where each scripted leader is. Such a leader is not an agent.
  std::vector<std::function<Vec2<float>(const State&)>> leaders;
};

/// What the style function of a rule works with.
struct StyleBuilder {
  const Table& last() const { return recording.last()[style.population]; }
  const Value& keys() const { return scenario.resolved[population.name]; }

  /// Whether all frames have a column of the population.
  bool has(int column) const { return contains(recording.columns(style.population), column); }

  /// A metric of the population at the end; null before the first step.
  const Value* metric(std::string_view name) const {
    return recording.end().metrics.find(population.dotted(name));
  }

  /// Whether it is the only population, and so may use all colours.
  bool is_alone() const { return scenario.populations.size() == 1; }

  const Recording& recording;
  const Scenario& scenario;
  const Population& population;
  Scene& scene;
  Style& style;
};

/// `describe` fills the style of a population with that rule, and may add to the scene. Without one, agents
/// are drawn like those of a user's rule.
void add_rule_style(const RuleInfo& rule, void (*describe)(StyleBuilder&));

/// Returns a population's name in brackets, as in " (red)", or nothing if it is named after its rule.
std::string qualifier_of(const Population& population);

/// The colour of the nth of many groups. The first does not repeat, so the largest group stands out.
Hue nth_hue(std::size_t number);

/// The different colours of the first `count` groups.
std::vector<Hue> first_hues(std::size_t count);

/// Several threads may call `hue_of` at once.
template <class HueOf>
std::vector<Hue> hues_of(const Ids& ids, HueOf hue_of) {
  std::vector<Hue> hues(ids.size());
  for_each_in_parallel(
      ids.size(), [&](std::size_t at) { hues[at] = hue_of(ids[at]); }, 1 << 12);
  return hues;
}

/// A number with at most `digits` significant digits, but with all of its whole digits, which are grouped.
std::string rounded_text(double number, int digits);

/// A column's or metric's unit, for people: "m²", or nothing for a pure number.
std::string shown_unit(std::string_view unit);

}  // namespace drover
