// Evidence from exported tenant logs, streamed however they were saved.
#include <zlib.h>

#include <system_error>

#include "proxy/sources/record_splitter.hpp"
#include "proxy/sources/sources.hpp"
#include "proxy/sources/tenant_log.hpp"
#include "rewrite/syntax/unicode.hpp"

namespace bridge {
namespace {

void read_log_file(const std::filesystem::path& path, TenantLog& log, const Progress& progress) {
  // zlib passes a file that is not compressed through as it is.
  const std::unique_ptr<gzFile_s, decltype(&gzclose)> file(gzopen(path.c_str(), "rbe"), gzclose);
  if (!file) {
    log.note_fault(path.string(), std::generic_category().message(errno));
    return;
  }

  const auto on_fault = [&](std::uint64_t line, std::string_view why) {
    log.note_fault(concat({path.string(), ":", std::to_string(line)}), why);
  };
  RecordSplitter splitter(
      [&](std::uint64_t line, std::string_view record) {
        if (const auto added = log.add(record); !added) on_fault(line, added.error());
      },
      on_fault);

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
    if (progress && !no_size) progress(path, static_cast<double>(gzoffset(file.get())) / size);
  }
  splitter.finish();

  int status = Z_OK;
  std::string_view message = gzerror(file.get(), &status);
  if (message.starts_with(path.string() + ": ")) message.remove_prefix(path.string().size() + 2);
  if (status != Z_OK) log.note_fault(path.string(), message);
}

}  // namespace

Evidence read_tenant_logs(const std::vector<std::filesystem::path>& files, const Period& period,
                          const Progress& progress) {
  TenantLog log(period);
  for (const auto& path : files) read_log_file(path, log, progress);
  Evidence evidence = std::move(log).finish();
  for (const auto& path : files)
    evidence.sources.push_back("tenant logs " + printable(path.string(), 1000));
  return evidence;
}

}  // namespace bridge
