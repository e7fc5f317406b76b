// Exports of the tenant's logs, streamed however they were saved.
#include <fmt/core.h>
#include <zlib.h>

#include <system_error>

#include "proxy/sources/record_splitter.hpp"
#include "proxy/sources/sources.hpp"
#include "rewrite/syntax/unicode.hpp"

namespace bridge {

void read_log_file(const std::filesystem::path& path, TenantLog& log, Progress& progress) {
  // zlib passes a file that is not compressed through as it is.
  const std::unique_ptr<gzFile_s, decltype(&gzclose)> file(gzopen(path.c_str(), "rbe"), gzclose);
  if (!file) {
    log.note_error(path.string(), std::generic_category().message(errno));
    return;
  }

  const auto place = [&](std::uint64_t line) { return fmt::format("{}:{}", path.string(), line); };
  RecordSplitter splitter(
      [&](std::uint64_t line, std::string_view text, bool stands_alone) {
        return log.add_exported(text, stands_alone, [&] { return place(line); });
      },
      [&](std::uint64_t line, std::string_view why) { log.note_error(place(line), why); });

  std::error_code no_size;
  const auto size = static_cast<double>(std::filesystem::file_size(path, no_size));
  TextDecoder decoder;
  std::string block(std::size_t{256} * 1024, '\0');
  std::string text;
  for (int count = 0;
       (count = gzread(file.get(), block.data(), static_cast<unsigned>(block.size()))) > 0;) {
    text.clear();
    decoder.append({block.data(), static_cast<std::size_t>(count)}, text);
    splitter.feed(text);
    if (no_size || size == 0) continue;
    const auto percent = static_cast<int>(100 * static_cast<double>(gzoffset(file.get())) / size);
    progress.show(fmt::format("reading {}: {}%", printable(path.filename().string(), 60), percent));
  }
  splitter.finish();

  int status = Z_OK;
  std::string_view message = gzerror(file.get(), &status);
  if (message.starts_with(path.string() + ": ")) message.remove_prefix(path.string().size() + 2);
  if (status != Z_OK) log.note_error(path.string(), message);
}

}  // namespace bridge
