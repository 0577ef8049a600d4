#include "host/io/tracks/timestamp.h"

#include <algorithm>
#include <array>
#include <chrono>
#include <utility>

#include "host/io/text/words.h"

namespace drover {
namespace {

bool is_figure(char c) { return c >= '0' && c <= '9'; }
bool is_letter(char c) {
  return ((c | 32) >= 'a' && (c | 32) <= 'z') || static_cast<unsigned char>(c) >= 0x80;
}

/// Returns the number of the month that `word` names, from 1, or 0 if it names none. It knows English,
/// German, French and Spanish names, whole or abbreviated.
int month_named(std::string_view word) {
  constexpr std::array<std::string_view, 12> kStarts{
      " jan ene jän ", " feb fév fev ", " mar mär mrz ", " apr avr abr ",
      " may mai ",     " jun juin ",    " jul juil ",    " aug aoû aou ago ",
      " sep ",         " oct okt ",     " nov ",         " dec dez déc dic "};
  for (const std::size_t size : {4, 3}) {
    const std::string start = ' ' + std::string(word.substr(0, size)) + ' ';
    for (std::size_t month = 0; month < kStarts.size(); ++month) {
      if (kStarts.at(month).find(start) != std::string_view::npos) return static_cast<int>(month) + 1;
    }
  }
  return 0;
}

/// Returns the offset of a named time zone from UTC, in hours east of Greenwich.
std::optional<int> zone_named(std::string_view word) {
  constexpr std::array<std::pair<std::string_view, int>, 28> kZones{
      {{"utc", 0},  {"gmt", 0},  {"wet", 0},   {"west", 1},  {"bst", 1},   {"cet", 1},   {"mez", 1},
       {"wat", 1},  {"cest", 2}, {"mesz", 2},  {"eet", 2},   {"cat", 2},   {"sast", 2},  {"eest", 3},
       {"eat", 3},  {"jst", 9},  {"aest", 10}, {"aedt", 11}, {"nzst", 12}, {"nzdt", 13}, {"edt", -4},
       {"est", -5}, {"cdt", -5}, {"cst", -6},  {"mdt", -6},  {"mst", -7},  {"pdt", -7},  {"pst", -8}}};
  const auto found = std::ranges::find(kZones, word, &std::pair<std::string_view, int>::first);
  return found == kZones.end() ? std::nullopt : std::optional(found->second);
}

bool is_filler(std::string_view word) {
  const std::string spaced = ' ' + std::string(word.substr(0, 3)) + ' ';
  return std::string_view(" t st nd rd th of at de m uhr mon tue wed thu fri sat sun ").find(spaced) !=
         std::string_view::npos;
}

std::int32_t days_from_1970(int year, int month, int day) {
  if (month > 12 || day > 31 || year < 1900 || year > 2200) return Day::kNone;
  const std::chrono::year_month_day date{std::chrono::year(year), std::chrono::month(month),
                                         std::chrono::day(day)};
  return date.ok() ? static_cast<std::int32_t>(std::chrono::sys_days(date).time_since_epoch().count())
                   : Day::kNone;
}

class StampScanner {
 public:
  StampScanner(std::string_view text, bool year_first) : text_(text), year_first_(year_first) {}

  std::optional<Timestamp> scan() {
    while (at_ < text_.size()) {
      const char c = text_[at_];
      if (is_figure(c)) {
        if (!take_number()) return std::nullopt;
      } else if ((c == '+' || c == '-') && stamp_.has_time && fields_ != 1 && !offset_read_ &&
                 is_figure(peek(1))) {
        if (!take_offset()) return std::nullopt;
      } else if (at_wide_space()) {
        at_ += c == '\xc2' ? 2 : 3;
      } else if (is_letter(c)) {
        if (!take_word()) return std::nullopt;
      } else {
        ++at_;
      }
    }
    if ((fields_ > 0 || month_ > 0 || !stamp_.has_time) && !settle_day()) return std::nullopt;
    stamp_.seconds += 3600.0 * hour_ - offset_;
    return stamp_;
  }

 private:
  struct Digits {
    std::int64_t value = 0;
    int count = 0;
  };

  char peek(std::size_t ahead = 0) const { return at_ + ahead < text_.size() ? text_[at_ + ahead] : '\0'; }

  bool at_wide_space() const {
    return (peek() == '\xc2' && peek(1) == '\xa0') || (peek() == '\xe2' && peek(1) == '\x80');
  }

  Digits take_digits(int most = 15) {
    Digits digits;
    for (; is_figure(peek()) && digits.count < most; ++digits.count) {
      digits.value = 10 * digits.value + (text_[at_++] - '0');
    }
    return digits;
  }

  double take_fraction() {
    if ((peek() != '.' && peek() != ',') || !is_figure(peek(1))) return 0;
    ++at_;
    const Digits digits = take_digits();
    while (is_figure(peek())) ++at_;
    double scale = 1;
    for (int place = 0; place < digits.count; ++place) scale *= 10;
    return static_cast<double>(digits.value) / scale;
  }

  bool set_time(std::int64_t hour, std::int64_t minute, std::int64_t second) {
    hour_ = static_cast<int>(hour);
    stamp_.seconds = static_cast<double>(60 * minute + second) + take_fraction();
    return !std::exchange(stamp_.has_time, true) && minute < 60 && second <= 60 &&
           (hour < 24 || (hour == 24 && stamp_.seconds == 0));
  }

  /// Reads the rest of a time whose `first` number has been read. A form such as 07.00.00 is a time only
  /// after a date.
  bool take_time(std::int64_t first, char mark) {
    ++at_;
    const Digits second = take_digits();
    if (second.count == 0) return false;
    if (peek() != mark) {
      const bool has_fraction =
          (peek() == '.' || peek() == ',') && is_figure(peek(1));  // 59:03.5 has no hours
      (has_fraction ? stamp_.lacks_hours : stamp_.lacks_seconds) = true;
      return has_fraction ? set_time(0, first, second.value) : set_time(first, second.value, 0);
    }
    ++at_;
    const Digits third = take_digits();
    return third.count > 0 && set_time(first, second.value, third.value);
  }

  bool take_number() {
    Digits digits = take_digits();
    const bool has_date = fields_ + (month_ > 0 ? 1 : 0) == 3;
    if (digits.count <= 2 && (peek() == ':' || (peek() == '.' && has_date))) {
      return take_time(digits.value, peek());
    }
    if (fields_ == 0 && (digits.count == 8 || digits.count == 14)) {  // ISO 8601 without separators
      const std::int64_t date = digits.count == 8 ? digits.value : digits.value / 1'000'000;
      numbers_ = {Digits{date / 10'000, 4}, {date / 100 % 100, 2}, {date % 100, 2}};
      fields_ = 3;
      if (digits.count == 8) return true;
      digits = {digits.value % 1'000'000, 6};
    }
    if (digits.count == 6) {
      return set_time(digits.value / 10'000, digits.value / 100 % 100, digits.value % 100);
    }
    if (fields_ == 3 || digits.count > 4) return false;
    numbers_.at(fields_++) = digits;
    return true;
  }

  bool take_offset() {
    const int sign = text_[at_++] == '-' ? -1 : 1;
    const Digits hours = take_digits(2);
    if (peek() == ':') ++at_;
    const Digits minutes = take_digits(2);
    offset_ = sign * static_cast<double>(3600 * hours.value + 60 * minutes.value);
    stamp_.has_zone = offset_read_ = true;
    return hours.value <= 14 && minutes.value < 60;
  }

  bool take_word() {
    const std::size_t start = at_;
    while (is_letter(peek()) && !at_wide_space()) ++at_;
    const std::size_t size = at_ - start;
    const auto first = static_cast<char>(text_[start] | 32);
    if (size == 1 && first == 't') return true;
    if (size == 1 && first == 'z') return stamp_.has_zone = true;
    if ((first == 'a' || first == 'p') && (size == 1 || (size == 2 && (text_[start + 1] | 32) == 'm'))) {
      const bool possible = stamp_.has_time && hour_ <= 12;
      hour_ = hour_ % 12 + (first == 'p' ? 12 : 0);
      return possible;
    }
    const std::string word = lower_case(text_.substr(start, size));
    if (const std::optional<int> hours = zone_named(word)) {
      if (!offset_read_) offset_ = 3600.0 * *hours;
      return stamp_.has_zone = true;
    }
    if (const int month = month_named(word); month > 0) return std::exchange(month_, month) == 0;
    return is_filler(word);
  }

  bool settle_day() {
    if (fields_ != (month_ > 0 ? 2 : 3)) return false;
    const auto number = [&](std::size_t field) { return static_cast<int>(numbers_.at(field).value); };
    const auto year = [&](std::size_t field) {
      return number(field) + (numbers_.at(field).count > 2 ? 0 : number(field) < 70 ? 2000 : 1900);
    };
    const std::size_t last = fields_ - 1;
    Day day;
    if (numbers_[0].count > 2 || (year_first_ && numbers_.at(last).count <= 2)) {
      day.day_first = day.month_first =
          days_from_1970(year(0), month_ > 0 ? month_ : number(1), number(last));
    } else if (month_ > 0) {
      day.day_first = day.month_first = days_from_1970(year(1), month_, number(0));
    } else {
      day = {days_from_1970(year(2), number(1), number(0)), days_from_1970(year(2), number(0), number(1))};
    }
    stamp_.has_short_year = !year_first_ && numbers_[0].count <= 2 && numbers_.at(last).count <= 2;
    stamp_.day = day;
    return day.day_first != Day::kNone || day.month_first != Day::kNone;
  }

  std::string_view text_;
  bool year_first_;
  std::size_t at_ = 0, fields_ = 0;
  std::array<Digits, 3> numbers_{};
  int month_ = 0, hour_ = 0;
  double offset_ = 0;
  bool offset_read_ = false;
  Timestamp stamp_;
};

}  // namespace

std::optional<Timestamp> parse_timestamp(std::string_view text, bool year_first) {
  return StampScanner(text, year_first).scan();
}

}  // namespace drover
