// Reads CSV tables as people and spreadsheets save them, detecting the header, separator and decimal mark.
// docs/guides/scenarios.md lists the accepted forms.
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
  static constexpr std::size_t kMaxCommentBytes = 1'000'000;  ///< limit on the comments before the header

  enum class Header { kRequired, kOptional };

  struct Heading {
    std::string name;  ///< in lower case, with underscores between words; empty for an unnamed column
    std::string unit;  ///< from brackets after the name, a suffix as in x/m, or a row of units
  };

  /// Opens the file and finds its header: the line and separator that give the most `known` column names
  /// before the first row of numbers. If there is no header, the InputError quotes `hint`, or lists the known
  /// names if `hint` is empty. With Header::kOptional, the columns of such a file are instead named 1, 2, 3
  /// and so on, and its rows start at the first line with two numbers.
  CsvReader(const Path& path, const Names& known, std::string_view hint = {},
            Header header = Header::kRequired);

  /// Returns a header cell in the normalised spelling of Heading::name.
  static std::string name_of(std::string_view cell);

  const std::vector<Heading>& header() const { return header_; }

  /// The lines before the header.
  const Names& titles() const { return titles_; }

  /// Moves to the next row, skipping empty rows, comments and repeats of the header. Returns false at the end
  /// of the file, where it throws InputError if a decimal mark was ambiguous.
  bool next();

  /// Skips lines without parsing them, which is much faster than `next`.
  void skip(std::size_t lines) {
    while (lines > 0 && read_line()) --lines;
  }

  /// Returns the index of the column with that name, if there is one. The name is normalised like the header.
  std::optional<std::size_t> find(std::string_view name) const;

  std::string_view cell(std::size_t column) const { return cells_[column]; }
  /// Parses a cell of the current row. Throws InputError if it is not a number.
  Number number(std::size_t column);

  /// Like `number`, for a column that must be in `unit`. Throws InputError if the header states a different
  /// known unit, and warns once if it states an unknown one.
  double number_in(std::size_t column, std::string_view unit, const Notify& notify);

  /// Like `number`, but returns NaN for a cell that is empty or not a number.
  double number_or_nan(std::size_t column);

  /// The line number of the current row, or of the header if no row has been read yet.
  std::size_t line() const { return line_; }

  std::string name() const { return lines_.name(); }
  [[noreturn]] void fail(std::size_t line, std::string_view cause) const { lines_.fail(line, cause); }

 private:
  struct Line {
    std::size_t number;
    std::string text;
  };
  struct Use {  ///< the first lines that use one decimal mark beyond doubt, and ambiguously; 0 for never
    std::size_t certain_line = 0, doubtful_line = 0;
    std::string doubtful_text;
  };

  /// Reads ahead and sets the separator. Returns the index of the header in `read_ahead_`, and the number of
  /// known names in it.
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
  std::vector<std::string_view> cells_;  ///< views into `text_` or `unquoted_`
  std::array<Use, 2> marks_;             ///< uses of the decimal point and the decimal comma
};

}  // namespace drover
