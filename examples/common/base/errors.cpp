#include "base/errors.hpp"

#include <algorithm>
#include <new>
#include <string_view>
#include <system_error>

#include "flowsplit/core/error.hpp"

namespace flowsplit::common {
namespace {

/// Users know a file by the name that it would have got, not by its hidden one.
std::string without_staging(std::string message) {
    for (std::size_t at = 0; (at = message.find(".flowsplit-", at)) != std::string::npos;) {
        const std::size_t slash = message.find('/', at);
        const std::string_view rest = std::string_view(message).substr(std::min(slash, message.size()));
        const std::size_t inner = rest.starts_with("/new/") ? 5 : rest.starts_with("/scratch/") ? 9 : 0;
        inner > 0 ? void(message.erase(at, slash + inner - at)) : void(++at);
    }
    return message;
}

std::string cure_for(int code) {
    if (code == ENOENT || code == ENOTDIR) return "; check the path";
    if (code == EACCES || code == EPERM || code == EROFS) return "; check the permissions";
    if (code == ENOSPC || code == EDQUOT || code == EFBIG) return "; make room, or write to another disk";
    return "";
}

}  // namespace

Failure system_failure(const fs::path& file, const std::string& action, int code) {
    return {file, "cannot " + action + ": " + std::generic_category().message(code) + cure_for(code)};
}

void throw_system_failure(const fs::path& file, const std::string& action, int code) {
    throw system_failure(file, action, code);
}

Explanation explain(const std::exception_ptr& error) {
    using enum Explanation::Kind;
    try {
        std::rethrow_exception(error);
    } catch (const UsageError& misuse) {
        return {usage, without_staging(misuse.what())};
    } catch (const InvalidOption& misuse) {
        std::string flag = "--" + misuse.option();
        std::ranges::replace(flag, '_', '-');
        return {usage, flag + ':' + (misuse.what() + misuse.option().size())};
    } catch (const fs::filesystem_error& failure) {
        const fs::path& path = failure.path2().empty() ? failure.path1() : failure.path2();
        return {input, without_staging(system_failure(path, "use it", failure.code().value()).what())};
    } catch (const std::bad_alloc&) {
        return {memory, "out of memory; set --memory to what is free, or take less with --crop or --scale"};
    } catch (const std::exception& failure) {
        return {input, without_staging(failure.what())};
    }
}

}  // namespace flowsplit::common
