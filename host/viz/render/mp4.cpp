// Writes MP4 films by sending raw frames to the program ffmpeg (see movie.h).
#include <fcntl.h>
#include <fmt/format.h>
#include <spawn.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cstring>
#include <system_error>
#include <utility>

#include "drover/error.h"
#include "host/io/text/words.h"
#include "host/viz/render/movie.h"

namespace drover {
namespace {

/// An ffmpeg process. It is started directly, so no shell ever sees its arguments. It shares our standard
/// error.
class Ffmpeg {
 public:
  explicit Ffmpeg(Names arguments) {
    // Unlike a pipe, a socket can be written to without SIGPIPE after its reader has failed.
    std::array<int, 2> ends{};
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) != 0) {
      fail_on_file("start", "ffmpeg", errno);
    }
    arguments.insert(arguments.begin(), {"ffmpeg", "-hide_banner", "-loglevel", "error"});
    std::vector<char*> words;
    for (std::string& argument : arguments) words.push_back(argument.data());
    words.push_back(nullptr);
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, ends[0], STDIN_FILENO);
    posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, "/dev/null", O_WRONLY, 0);
    const int error = posix_spawnp(&process_, words[0], &actions, nullptr, words.data(), environ);
    posix_spawn_file_actions_destroy(&actions);
    close(ends[0]);
    input_ = ends[1];
    if (error == 0) return;
    close(input_);
    throw InputError(fmt::format(
        "an MP4 needs the program ffmpeg, which {}; install it (on Debian: apt-get install ffmpeg), or write "
        "a .gif",
        error == ENOENT ? "is not on the PATH" : fmt::format("does not start: {}", std::strerror(error))));
  }
  Ffmpeg(const Ffmpeg&) = delete;
  Ffmpeg& operator=(const Ffmpeg&) = delete;
  ~Ffmpeg() { finish(); }

  /// Sends bytes to ffmpeg's standard input. Returns false if ffmpeg has stopped reading.
  bool feed(std::span<const std::byte> bytes) const {
    while (!bytes.empty()) {
      const ssize_t sent = send(input_, bytes.data(), bytes.size(), MSG_NOSIGNAL);
      if (sent < 0 && errno != EINTR) return false;
      if (sent > 0) bytes = bytes.subspan(sent);
    }
    return true;
  }

  /// Closes ffmpeg's input, waits for it to exit, and returns whether it succeeded.
  bool finish() {
    if (input_ < 0) return false;
    close(std::exchange(input_, -1));
    int status = 0;
    while (waitpid(process_, &status, 0) < 0 && errno == EINTR) continue;
    return status == 0;
  }

 private:
  pid_t process_ = 0;
  int input_ = -1;
};

}  // namespace

void require_ffmpeg() { Ffmpeg({"-version"}).finish(); }

void write_mp4(const Path& path, const Movie& movie) {
  Image image = movie.frame(0);
  // ffmpeg chooses the codec, which is H.264 if it has that. The prefix "file:" keeps the path from being
  // read as an option or a URL.
  Ffmpeg ffmpeg({"-f",
                 "rawvideo",
                 "-pixel_format",
                 "rgb32",
                 "-video_size",
                 fmt::format("{}x{}", image.width, image.height),
                 "-framerate",
                 fmt::format("{}", movie.rate),
                 "-i",
                 "pipe:0",
                 "-vf",
                 "scale=out_color_matrix=bt709",
                 "-colorspace",
                 "bt709",
                 "-pix_fmt",
                 "yuv420p",
                 "-crf",
                 "18",
                 "-movflags",
                 "+faststart",
                 "-f",
                 "mp4",
                 "-y",
                 "file:" + path.string()});
  std::size_t fed = 0;
  while (ffmpeg.feed(std::as_bytes(std::span(image.pixels))) && ++fed < movie.frames) {
    image = movie.frame(fed);
  }
  if (!ffmpeg.finish() || fed < movie.frames) throw std::runtime_error("ffmpeg could not write the film");
}

}  // namespace drover
