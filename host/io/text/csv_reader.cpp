#include "host/io/text/csv_reader.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "host/io/text/units.h"

namespace drover {
namespace {

constexpr std::string_view kSeparators = ",;\t| ";

CsvReader::Heading parse_heading(std::string_view cell) {
  CsvReader::Heading heading;
  if (const std::size_t open = cell.find_first_of("([");
      open != std::string_view::npos && (cell.back() == ')' || cell.back() == ']')) {
    heading.unit = lower_case(trim(cell.substr(open + 1, cell.size() - open - 2)));
    cell = trim(cell.substr(0, open));
  } else if (const std::size_t slash = cell.find('/'); slash != std::string_view::npos) {
    const std::string unit = lower_case(trim(cell.substr(slash + 1)));
    if (unit == "m" || unit == "cm" || unit == "mm" || unit == "s") {
      std::tie(heading.unit, cell) = std::pair(unit, trim(cell.substr(0, slash)));
    }
  }
  // A header that was written as a comment still has its # after passing through a spreadsheet.
  heading.name = lower_case(cell.starts_with("# ") ? trim(cell.substr(1)) : cell);
  for (auto at = heading.name.find("\u00a0"); at != std::string::npos; at = heading.name.find("\u00a0")) {
    heading.name.replace(at, 2, " ");
  }
  std::ranges::replace_if(
      heading.name, [](char c) { return c == ' ' || c == '-' || c == '.'; }, '_');
  return heading;
}

bool starts_with_number(std::string_view line) {
  const std::size_t first = line.find_first_not_of("\"+-., \t;");
  return first != std::string_view::npos && line[first] >= '0' && line[first] <= '9';
}

}  // namespace

CsvReader::CsvReader(const Path& path, const Names& known, std::string_view hint, Header header)
    : lines_(path, kMaxLineBytes) {
  const auto [header_at, names] = find_header(known);
  if (read_ahead_.empty()) fail(1, "the file is empty");
  // In a file without a header, a cell or two may happen to be a column's name.
  if (header == Header::kOptional && names < 3 && number_the_columns()) return;
  if (names == 0) {
    fail(read_ahead_.front().number,
         "there is no header row; it names the columns, " +
             (hint.empty() ? "from " + list_of(known, "and") : std::string(hint)));
  }
  take_titles(header_at);
  read_line();
  header_line_ = line_;
  split(text_, separator_);
  for (const std::string_view cell : cells_) header_.push_back(parse_heading(cell));
  if (header_.size() == 1) {
    separator_ = ';';  // with only one column, a comma must be a decimal mark
  } else {
    follow_separator_of_rows();
    take_row_of_units();
  }
}

std::pair<std::size_t, std::size_t> CsvReader::find_header(const Names& known) {
  std::size_t most = 0;
  std::size_t header_at = 0;
  for (std::size_t titles = 0, comment_bytes = 0;
       titles <= kMaxTitleLines && comment_bytes <= kMaxCommentBytes;) {
    const auto line = lines_.next();
    if (!line) break;
    if (trim(*line).empty()) continue;
    line->starts_with('#') ? comment_bytes += line->size() + 1 : ++titles;
    std::string& text = read_ahead_.emplace_back(Line{lines_.number(), std::string(*line)}).text;
    if (most > 0 && starts_with_number(text)) break;
    if (text.starts_with('#')) text[0] = ' ';  // NumPy writes the header as a comment
    for (const char separator : kSeparators) {
      // If two lines have equally many known names, the later is the header and the earlier a title.
      const std::size_t count = count_known(text, separator, known);
      if (count > most ||
          (count == most && count > 0 && header_at + 1 < read_ahead_.size() && !line->starts_with('#'))) {
        most = count;
        header_at = read_ahead_.size() - 1;
        separator_ = separator;
      }
    }
    if (line->starts_with('#') && (most == 0 || header_at + 1 != read_ahead_.size())) text[0] = '#';
  }
  return {header_at, most};
}

void CsvReader::take_titles(std::size_t count) {
  for (; count > 0; --count, read_ahead_.pop_front()) titles_.push_back(std::move(read_ahead_.front().text));
}

bool CsvReader::number_the_columns() {
  for (std::size_t at = 0; at < read_ahead_.size(); ++at) {
    std::ptrdiff_t most = 1;
    for (const char separator : kSeparators) {
      if (read_ahead_[at].text.starts_with('#') || !split(read_ahead_[at].text, separator)) continue;
      const auto numbers =
          std::ranges::count_if(cells_, [](std::string_view cell) { return parse_number(cell).has_value(); });
      if (numbers <= most || (separator == ' ' && 2 * numbers < std::ssize(cells_))) continue;
      std::tie(most, separator_) = std::pair(numbers, separator);
      header_.resize(cells_.size());
    }
    if (header_.empty()) continue;
    for (std::size_t column = 0; column < header_.size(); ++column) {
      header_[column].name = std::to_string(column + 1);
    }
    take_titles(at);
    line_ = read_ahead_.front().number;
    has_header_row_ = false;
    return true;
  }
  return false;
}

// A header that was typed as a comment may have spaces or commas where the rows have tabs.
void CsvReader::follow_separator_of_rows() {
  const auto row =
      std::ranges::find_if(read_ahead_, [](const Line& line) { return !trim(line.text).starts_with('#'); });
  if (row == read_ahead_.end() || (separator_ != ' ' && row->text.find(separator_) != std::string::npos)) {
    return;
  }
  if (separator_ == ' ' && row->text.find(' ') != std::string::npos && split(row->text, ' ') &&
      cells_.size() == header_.size()) {
    return;
  }
  for (const char separator : kSeparators) {
    const auto is_number = [](std::string_view cell) { return parse_number(cell).has_value(); };
    if (split(row->text, separator) && cells_.size() == header_.size() &&
        std::ranges::count_if(cells_, is_number) >= 2) {
      separator_ = separator;
      return;
    }
  }
}

// Loggers often write the units in a row below the names, with a dash for none.
void CsvReader::take_row_of_units() {
  if (read_ahead_.empty() || !split(read_ahead_.front().text, separator_) || cells_.size() > header_.size()) {
    return;
  }
  Names units;
  std::size_t recognised = 0;
  for (const std::string_view cell : cells_) {
    const auto digits = std::ranges::count_if(cell, [](char c) { return c >= '0' && c <= '9'; });
    if (digits > 1 || parse_number(cell)) return;
    const bool enclosed = cell.size() >= 2 && (cell[0] == '(' || cell[0] == '[');
    const std::string unit = lower_case(enclosed ? cell.substr(1, cell.size() - 2) : cell);
    recognised += find_unit(unit) || unit == "-" ? 1 : 0;
    units.push_back(unit == "-" ? "" : unit);
  }
  if (recognised < 2) return;
  for (std::size_t column = 0; column < units.size(); ++column) {
    if (header_[column].unit.empty()) header_[column].unit = units[column];
  }
  read_ahead_.pop_front();
}

std::string CsvReader::name_of(std::string_view cell) { return parse_heading(cell).name; }

std::size_t CsvReader::count_known(const std::string& text, char separator, const Names& known) {
  // If tabs with no spaces beside them separate the columns, spaces are part of the names.
  if (separator == ' ' && text.find(" \t") == std::string::npos && text.find("\t ") == std::string::npos &&
      count_known(text, '\t', known) >= 2) {
    return 0;
  }
  if (!split(text, separator)) return 0;
  const auto count = static_cast<std::size_t>(std::ranges::count_if(cells_, [&](std::string_view cell) {
    return std::ranges::find(known, parse_heading(cell).name) != known.end();
  }));
  // A title may happen to contain a known name, so spaces count as separators only if most words are known.
  return separator == ' ' && 2 * count <= cells_.size() ? 0 : count;
}

std::optional<std::size_t> CsvReader::find(std::string_view name) const {
  const auto found = std::ranges::find(header_, parse_heading(name).name, &Heading::name);
  return found == header_.end() ? std::nullopt : std::optional<std::size_t>(found - header_.begin());
}

bool CsvReader::read_line() {
  if (!read_ahead_.empty()) {
    line_ = read_ahead_.front().number;
    text_ = std::move(read_ahead_.front().text);
    read_ahead_.pop_front();
    return true;
  }
  const auto line = lines_.next();
  if (!line) return false;
  line_ = lines_.number();
  text_ = *line;
  return true;
}

/// Splits `text` into `cells_`. Returns false if a quoted cell is left open. A quote within a cell, as in 5",
/// is plain text.
bool CsvReader::split(std::string_view text, char separator) {
  cells_.clear();
  unquoted_.resize(text.size());
  std::size_t start = 0;
  std::size_t end = 0;
  const auto cell = [&] { return trim(std::string_view(unquoted_).substr(start, end - start)); };
  const auto end_cell = [&] {
    if (separator != ' ' || end > start) cells_.push_back(cell());
    start = end;
  };
  bool inside = false;
  for (std::size_t at = 0; at < text.size(); ++at) {
    const char c = text[at];
    if ((c == separator || (c == '\t' && separator == ' ')) && !inside) {
      end_cell();
    } else if (c != '"' || (!inside && !cell().empty())) {
      unquoted_[end++] = c;
    } else if (inside && text.substr(at + 1).starts_with('"')) {
      unquoted_[end++] = text[at++];
    } else {
      inside = !inside;
    }
  }
  end_cell();
  return !inside;
}

/// Whether the current line is a comment. A data row may also start with #, if its first cell is a
/// spreadsheet's error value, such as #N/A or #DIV/0!.
bool CsvReader::is_comment() const {
  if (!text_.empty() && text_[0] > '#' && text_[0] <= '~') return false;
  const std::string_view text = trim(text_);
  if (!text.starts_with('#')) return false;
  const std::string_view first = text.substr(0, text.find(separator_));
  const bool whole_row = first.size() < text.size() || header_.size() == 1;
  const bool like_error = first.size() > 1 &&
                          first.find_first_not_of("#ABCDEFGHIJKLMNOPQRSTUVWXYZ\u00a1\u00bf") > 1 &&
                          first.find_first_of("abcdefghijklmnopqrstuvwxyz") == std::string_view::npos;
  return !whole_row || !like_error;
}

/// The fast path of `split`, which copies nothing. Returns false if a quote does more than enclose a whole
/// cell.
bool CsvReader::split_plainly() {
  cells_.clear();
  const char* const end = text_.data() + text_.size();
  for (const char* at = text_.data(); at <= end; ++at) {
    const bool quoted = *at == '"';
    const char* const start = quoted ? ++at : at;
    const char stop = quoted ? '"' : separator_;
    while (at < end && *at != stop && *at != '"') ++at;
    const bool bare = at > start && *start > ' ' && *start <= '~' && at[-1] > ' ' && at[-1] <= '~';
    bare ? cells_.emplace_back(start, at) : cells_.emplace_back(trim({start, at}));
    if (quoted && at++ == end) return false;
    if (at < end && *at != separator_) return false;
  }
  return true;
}

/// Splits the line just read, with the following lines if a quoted cell goes on there.
void CsvReader::split_row() {
  const std::size_t first_line = line_;
  if (separator_ != ' ' && split_plainly()) return;
  for (std::string row = text_; !split(row, separator_); (row += '\n') += text_) {
    if (row.size() > kMaxLineBytes || !read_line()) fail(first_line, "a quote is not closed");
  }
  line_ = first_line;
}

bool CsvReader::repeats_header() const {
  for (std::size_t at = 0; at < cells_.size(); ++at) {  // fast rejection: most rows have a number
    const char first = cells_[at].empty() ? ' ' : cells_[at][0];
    if (first >= '0' && first <= '9' && !header_[at].name.starts_with(first)) return false;
  }
  return std::ranges::equal(cells_, header_, {}, &CsvReader::name_of, &Heading::name);
}

bool CsvReader::next() {
  while (read_line()) {
    if (is_comment()) continue;
    split_row();
    std::size_t used = cells_.size();
    while (used > 0 && cells_[used - 1].empty()) --used;
    if (used == 0) continue;
    if (used > header_.size()) {
      fail(line_,
           fmt::format(
               "the row has {} values, but the header names {} columns{}", used, header_.size(),
               separator_ == ',' ? "; decimal commas need quotes, or semicolons between the columns" : ""));
    }
    cells_.resize(header_.size());
    if (!has_header_row_ || !repeats_header()) return true;
  }
  check_marks();
  return false;
}

Number CsvReader::number(std::size_t column) {
  const std::string_view text = cells_[column];
  const auto number = parse_number(text);
  if (!number) {
    fail(line_, fmt::format("{}: must be a number, not {}", header_[column].name,
                            text.empty() ? "empty" : in_quotes(text)));
  }
  note_mark(*number, column);
  return *number;
}

double CsvReader::number_in(std::size_t column, std::string_view unit, const Notify& notify) {
  if (Heading& heading = header_[column]; !heading.unit.empty()) {
    const std::string stated = std::exchange(heading.unit, {});  // so that it is checked once
    if (!find_unit(stated)) {
      notify(fmt::format("warning: {}:{}: {}: the unit {} is not known, and is read as {}", name(),
                         header_line_, heading.name, in_quotes(stated), unit));
    } else if (!is_same_unit(stated, unit)) {
      fail(header_line_,
           fmt::format("{}: the unit must be {}, not {}", heading.name, unit, in_quotes(stated)));
    }
  }
  return number(column).value;
}

// The fast path handles cells of a few digits with at most one decimal mark. Their value is one division of
// two exactly representable numbers, so it is rounded correctly.
double CsvReader::number_or_nan(std::size_t column) {
  constexpr std::size_t kMostDigits = 15;
  static constexpr std::array<double, kMostDigits + 1> kPowers{1,   1e1, 1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                                               1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15};
  const std::string_view text = cells_[column];
  const std::size_t start = text.starts_with('-') ? 1 : 0;
  std::size_t at = start;
  std::uint64_t digits = 0;
  const auto take_digits = [&] {
    for (; at < text.size() && text[at] >= '0' && text[at] <= '9'; ++at) {
      digits = 10 * digits + (text[at] - '0');
    }
  };
  take_digits();
  const std::size_t mark = at;
  const bool marked = at < text.size() && (text[at] == '.' || text[at] == ',');
  at += marked ? 1 : 0;
  take_digits();
  if (at == text.size() && mark > start && at - start <= kMostDigits) {
    const std::size_t decimals = marked ? at - mark - 1 : 0;
    const bool doubtful = decimals == 3 && mark - start <= 3 && text[start] != '0';
    if (marked) {
      const Use& use = marks_[text[mark] == ',' ? 1 : 0];
      if ((doubtful ? use.doubtful_line : use.certain_line) == 0) {
        note_mark({.mark = text[mark], .doubtful = doubtful}, column);
      }
    }
    const double size = static_cast<double>(static_cast<std::int64_t>(digits)) / kPowers[decimals];
    return start == 1 ? -size : size;
  }
  const std::optional<Number> number = parse_number(text);
  if (number) note_mark(*number, column);
  return number ? number->value : NAN;
}

void CsvReader::note_mark(const Number& number, std::size_t column) {
  if (number.mark != 0) {
    Use& use = marks_[number.mark == ',' ? 1 : 0];
    if (!number.doubtful && use.certain_line == 0) use.certain_line = line_;
    if (number.doubtful && use.doubtful_line == 0) {
      use.doubtful_line = line_;
      use.doubtful_text = fmt::format("{}: {}", header_[column].name, in_quotes(cells_[column]));
    }
  }
}

/// Numbers such as 1,234 and 1.234 were read as decimal fractions, but their mark could also group thousands.
/// Throws InputError unless the file's other numbers, or its separator, confirm that reading.
void CsvReader::check_marks() const {
  const std::size_t usual = separator_ == ';' ? 1 : 0;
  for (std::size_t mark = 0; mark < 2; ++mark) {
    const Use& use = marks_[mark];
    const Use& other = marks_[1 - mark];
    const bool agreed = other.certain_line == 0 && (use.certain_line != 0 || mark == usual);
    if (use.doubtful_line != 0 && !agreed) {
      fail(use.doubtful_line,
           use.doubtful_text +
               " is ambiguous: its mark may be a decimal one or group thousands; write numbers "
               "without grouping, and a fraction with a fourth decimal");
    }
  }
}

}  // namespace drover
