// Tables of numbers as people save them. docs/scenarios.md lists what is understood.
#pragma once

#include <array>
#include <deque>
#include <string>
#include <vector>

#include "host/io/text/line_reader.h"
#include "host/io/text/number.h"
#include "host/io/text/words.h"

namespace drover {

class CsvReader {
 public:
  static constexpr std::size_t kMaxLineBytes = 64'000;
  static constexpr std::size_t kMaxTitleLines = 100;
  static constexpr std::size_t kMaxCommentBytes = 1'000'000;  ///< before the header, besides the titles

  enum class Header { kRequired, kOptional };

  struct Heading {
    std::string name;  ///< in lower case, with underscores between words; empty for an unnamed column
    std::string unit;  ///< from brackets after the name, as in x/m, or from a row of units
  };

  /// The header and the separator are those that give the most `known` names before the first numbers.
  /// Where there is none, the error has the `hint`, or else lists those names. If it is optional, the
  /// columns are then named 1, 2, 3 and so on, and the rows start at the first line with two numbers.
  CsvReader(const Path& path, const Names& known, std::string_view hint = {},
            Header header = Header::kRequired);

  /// A cell of the header as Heading::name has it.
  static std::string name_of(std::string_view cell);

  const std::vector<Heading>& header() const { return header_; }

  /// The lines before the header.
  const Names& titles() const { return titles_; }

  /// Moves to the next row, past empty ones and comments. False at the end.
  bool next();

  /// Passes over lines unread, which is much quicker.
  void skip(std::size_t lines) {
    while (lines > 0 && read_line()) --lines;
  }

  /// The column of that name, spelled in any way that a header may be.
  std::optional<std::size_t> find(std::string_view name) const;

  std::string_view cell(std::size_t column) const { return cells_[column]; }
  Number number(std::size_t column);

  /// The same, of a column that must be in `unit`. Fails if the header states another known unit, and warns
  /// once of an unknown one.
  double number_in(std::size_t column, std::string_view unit, const Notify& notify);

  /// NaN for a cell that is empty or no number.
  double number_or_nan(std::size_t column);

  /// The line of the present row, or of the header before the first row.
  std::size_t line() const { return line_; }

  std::string name() const { return lines_.name(); }
  [[noreturn]] void fail(std::size_t line, std::string_view cause) const { lines_.fail(line, cause); }

 private:
  struct Line {
    std::size_t number;
    std::string text;
  };
  struct Use {  ///< of one decimal mark in the file
    std::size_t certain_line = 0, doubtful_line = 0;
    std::string doubtful_text;
  };

  /// Reads ahead, and sets the separator. Returns the header's place among those lines and its known names.
  std::pair<std::size_t, std::size_t> find_header(const Names& known);
  void take_titles(std::size_t count);
  bool number_the_columns();
  void follow_separator_of_rows();
  void take_row_of_units();

  bool read_line();
  bool split(std::string_view text, char separator);
  bool split_plainly();
  void split_row();
  bool is_comment() const;
  std::size_t count_known(const std::string& text, char separator, const Names& known);
  bool repeats_header() const;
  void note_mark(const Number& number, std::size_t column);
  void check_marks() const;

  LineReader lines_;
  std::deque<Line> read_ahead_;
  std::string text_, unquoted_;
  std::size_t line_ = 0, header_line_ = 0;
  char separator_ = ',';  ///< a space stands for any run of spaces and tabs
  bool has_header_row_ = true;
  std::vector<Heading> header_;
  Names titles_;
  std::vector<std::string_view> cells_;  ///< into `text_` or `unquoted_`
  std::array<Use, 2> marks_;             ///< point, comma
};

}  // namespace drover
